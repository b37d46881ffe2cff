import { App, Stack } from "aws-cdk-lib";
import { ManagedPolicy, PermissionsBoundary, PolicyStatement } from "aws-cdk-lib/aws-iam";
import { Key } from "aws-cdk-lib/aws-kms";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Fanwood } from "fanwood/cdk";

const stack = new Stack(new App(), "Analytics");

// What an account may have already: a key, a bucket, and a boundary for every role.
const encryptionKey = new Key(stack, "Key", { enableKeyRotation: true });
const tables = new Bucket(stack, "Tables", { encryptionKey, bucketKeyEnabled: true, enforceSSL: true });
const actions = ["s3:*", "kms:*", "logs:*", "lambda:InvokeFunction", "states:*", "events:*", "sqs:SendMessage"];
PermissionsBoundary.of(stack).apply(
  new ManagedPolicy(stack, "Boundary", { statements: [new PolicyStatement({ actions, resources: ["*"] })] }),
);

// Two sets of lanes, so that experiments do not push production's rows out of memory.
new Fanwood(stack, "Production", { dataBucket: tables, encryptionKey, lanes: 4 });
new Fanwood(stack, "Research", { readBuckets: [tables], encryptionKey, lanes: 2 });
