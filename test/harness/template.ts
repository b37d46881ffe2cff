import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { Fanwood } from "../../infra/index.js";
import { scratch } from "./scratch.js";

export const ACCOUNT = "123456789012";
const PSEUDO = {
  "AWS::Partition": "aws",
  "AWS::Region": "us-east-1",
  "AWS::AccountId": ACCOUNT,
  "AWS::URLSuffix": "amazonaws.com",
};

export function synthesize(props = {}, context = {}) {
  const stack = new Stack(new App({ outdir: scratch(), stackTraces: false, context }), "Fanwood");
  new Fanwood(stack, "Default", typeof props === "function" ? props(stack) : props);
  return Template.fromStack(stack).toJSON();
}

/** What CloudFormation would make of a template. A resource is named after its construct: bucket `data`, function `Plan`. */
export function resolveTemplate({ Resources, Outputs }) {
  const nameOf = (id) => {
    const { Type, Properties = {} } = Resources[id];
    const plain = id.replace(/[0-9A-F]{8}$/, "");
    return resolve(Properties.FunctionName) ?? (Type === "AWS::S3::Bucket" ? plain.toLowerCase() : plain);
  };
  const arnOf = (id) => {
    const [, service, kind] = Resources[id].Type.split("::");
    if (service === "S3") return `arn:aws:s3:::${nameOf(id)}`;
    const where = {
      Function: ["lambda", "function:"],
      StateMachine: ["states", "stateMachine:"],
      LogGroup: ["logs", "log-group:"],
    }[kind];
    return `arn:aws:${where?.[0] ?? service.toLowerCase()}:us-east-1:${ACCOUNT}:${where?.[1] ?? ""}${nameOf(id)}`;
  };
  function resolve(value) {
    if (Array.isArray(value)) return value.map(resolve);
    if (typeof value !== "object" || value === null) return value;
    if (value.Ref)
      return PSEUDO[value.Ref] ?? (/StateMachine/.test(Resources[value.Ref].Type) ? arnOf : nameOf)(value.Ref);
    if (value["Fn::GetAtt"]) return (/Name$/.test(value["Fn::GetAtt"][1]) ? nameOf : arnOf)(value["Fn::GetAtt"][0]);
    if (value["Fn::Join"]) return resolve(value["Fn::Join"][1]).join(value["Fn::Join"][0]);
    if (value["Fn::Split"]) return resolve(value["Fn::Split"][1]).split(value["Fn::Split"][0]);
    if (value["Fn::Select"]) return resolve(value["Fn::Select"][1])[value["Fn::Select"][0]];
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, resolve(each)]));
  }
  const resources = Object.keys(Resources).map((id) => ({
    type: Resources[id].Type,
    name: nameOf(id),
    arn: arnOf(id),
    ...resolve(Resources[id].Properties),
  }));
  return {
    ofType: (type) => resources.filter((resource) => resource.type === `AWS::${type}`),
    outputs: resolve(Outputs),
  };
}

const resolved = new Map();

export function deployedStack(props = {}) {
  const key = JSON.stringify(props);
  if (!resolved.has(key)) resolved.set(key, resolveTemplate(synthesize(props)));
  return resolved.get(key);
}
