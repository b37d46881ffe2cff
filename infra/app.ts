import { App, Stack } from "aws-cdk-lib";
import { DEFAULT_STACK } from "../platform/cloud/outputs.js";
import { propsFromContext } from "./context-props.js";
import { Fanwood } from "./fanwood.js";

// The app behind `cdk.json`.

const app = new App();
const stack = new Stack(app, app.node.tryGetContext("stack") ?? DEFAULT_STACK, {
  description: "Fanwood: tree models on Step Functions and Lambda",
});
// CDK leaves the id "Default" out of names, so the outputs are plainly DataBucket and so on.
new Fanwood(stack, "Default", propsFromContext(stack));
