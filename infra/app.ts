import { App, Stack } from "aws-cdk-lib";
import { Fanwood } from "./fanwood.js";

// The app behind `cdk.json`. Props come from the context: `npx cdk deploy -c lanes=16`.

const app = new App();
const text = (name: string): string | undefined => app.node.tryGetContext(name);
const number = (name: string): number | undefined => (text(name) === undefined ? undefined : Number(text(name)));

const stack = new Stack(app, text("stack") ?? "Fanwood", {
  description: "Fanwood: tree models on Step Functions and Lambda",
});
// CDK leaves the id "Default" out of names, so the outputs are plainly DataBucket and so on.
new Fanwood(stack, "Default", { lanes: number("lanes"), laneMemory: number("laneMemory") });
