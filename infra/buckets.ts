import { Duration, RemovalPolicy, Stack, Validations } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import * as s3 from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import type { FanwoodProps } from "./props.js";

/** Both are kept when the stack goes: one holds the models, and the other empties itself. */
function privateBucket(
  scope: Construct,
  id: string,
  encryptionKey: IKey | undefined,
  expiration?: Duration,
): s3.Bucket {
  const bucket = new s3.Bucket(scope, id, {
    blockPublicAccess: s3.BlockPublicAccess.BLOCK_ALL,
    // Without a bucket key, each of a level's small objects would cost a request to KMS.
    ...(encryptionKey ? { encryptionKey, bucketKeyEnabled: true } : { encryption: s3.BucketEncryption.S3_MANAGED }),
    enforceSSL: true,
    removalPolicy: RemovalPolicy.RETAIN,
    lifecycleRules: [{ expiration, abortIncompleteMultipartUploadAfter: Duration.days(1) }],
  });
  Validations.of(bucket).acknowledge({
    id: "AwsSolutions-S1",
    reason: "Access logs need a further bucket and a retention policy of the owner's. Pass `dataBucket` to have them.",
  });
  return bucket;
}

export function workBucket(
  scope: Construct,
  { encryptionKey, workRetention = Duration.days(7) }: FanwoodProps,
): s3.IBucket {
  return privateBucket(scope, "Work", encryptionKey, workRetention);
}

export function dataBucket(scope: Construct, { dataBucket: own, encryptionKey }: FanwoodProps): s3.IBucket {
  if (own) {
    own.enableEventBridgeNotification();
    const reason = "CDK's own function sets the bucket's notifications at deployment, under its own role.";
    for (const handler of Stack.of(own).node.children.filter(({ node }) =>
      node.id.startsWith("BucketNotificationsHandler"),
    )) {
      Validations.of(handler).acknowledge({ id: "AwsSolutions-IAM4", reason });
    }
    return own;
  }
  const bucket = privateBucket(scope, "Data", encryptionKey);
  // Set directly, because the construct's own switch would deploy a custom resource for it.
  (bucket.node.defaultChild as s3.CfnBucket).notificationConfiguration = {
    eventBridgeConfiguration: { eventBridgeEnabled: true },
  };
  return bucket;
}
