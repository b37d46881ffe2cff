import { createRequire } from "node:module";
import { dirname } from "node:path";
import { Duration, Size, Stack } from "aws-cdk-lib";
import * as iam from "aws-cdk-lib/aws-iam";
import * as lambda from "aws-cdk-lib/aws-lambda";
import type { ILogGroup } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";
import type { HandlerName } from "../functions/handlers.js";
import type { StackSettings } from "../functions/settings.js";
import type { RoleName } from "./access.js";

export interface LambdaFunctions extends Record<Exclude<RoleName, "Lane">, lambda.Function> {
  readonly lanes: readonly lambda.Function[];
  /** Any lane's name, with `{}` for its number. */
  readonly laneName: string;
}

/** The Lambda function of every step. All run one prebuilt bundle, so deploying needs no Docker. */
export function createFunctions(
  scope: Construct,
  settings: StackSettings,
  access: Record<RoleName, iam.PolicyStatement[]>,
  logGroup: ILogGroup,
): LambdaFunctions {
  const code = lambda.Code.fromAsset(dirname(createRequire(import.meta.url).resolve("#lambda")));
  const roleFor = (name: RoleName): iam.Role => {
    const role = new iam.Role(scope, `${name}Role`, { assumedBy: new iam.ServicePrincipal("lambda.amazonaws.com") });
    for (const statement of access[name]) role.addToPolicy(statement);
    logGroup.grantWrite(role);
    return role;
  };
  const create = (
    id: string,
    handler: HandlerName,
    role: iam.Role,
    own: Partial<lambda.FunctionProps> = {},
  ): lambda.Function =>
    new lambda.Function(scope, id, {
      code,
      handler: `index.${handler}`,
      role,
      logGroup,
      runtime: lambda.Runtime.NODEJS_24_X,
      architecture: lambda.Architecture.ARM_64,
      memorySize: settings.memoryMiB,
      timeout: Duration.minutes(15),
      environment: { FANWOOD_SETTINGS: Stack.of(scope).toJsonString(settings) },
      ...own,
    });
  const step = (name: RoleName, handler: HandlerName, own?: Partial<lambda.FunctionProps>): lambda.Function =>
    create(name, handler, roleFor(name), own);

  const laneName = `${settings.name}-lane-{}`;
  const laneRole = roleFor("Lane");
  const ephemeralStorageSize = Size.mebibytes(settings.diskMiB);
  return {
    laneName,
    lanes: Array.from({ length: settings.lanes }, (_, lane) =>
      create(`Lane${lane}`, "lane", laneRole, {
        functionName: laneName.replace("{}", `${lane}`),
        ephemeralStorageSize,
      }),
    ),
    Plan: step("Plan", "plan"),
    Locate: step("Locate", "locate"),
    ChooseBins: step("ChooseBins", "chooseBins"),
    PickSplits: step("PickSplits", "pickSplits"),
    Publish: step("Publish", "publish"),
    PlanScore: step("PlanScore", "planScore"),
    Scorer: step("Scorer", "lane", { functionName: `${settings.name}-scorer` }),
    Commit: step("Commit", "commit"),
    Predict: step("Predict", "predict", { timeout: Duration.minutes(1) }),
  };
}
