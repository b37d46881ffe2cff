import { Duration, type Stack } from "aws-cdk-lib";
import { type IKey, Key } from "aws-cdk-lib/aws-kms";
import { Bucket, type IBucket } from "aws-cdk-lib/aws-s3";
import { Topic } from "aws-cdk-lib/aws-sns";
import type { FanwoodProps } from "./props.js";

/** The props as `cdk deploy -c name=value` gives them: buckets by name, keys and the topic by ARN, durations in days. */
export function propsFromContext(stack: Stack): FanwoodProps {
  const read = <Value>(name: string, convert: (text: string, id: string) => Value): Value | undefined => {
    const given = stack.node.tryGetContext(name);
    return given === undefined ? undefined : convert(String(given), name);
  };
  const listOf =
    <Value>(convert: (text: string, id: string) => Value) =>
    (text: string, id: string): Value[] =>
      text.split(",").map((each, at) => convert(each.trim(), `${id}${at}`));
  const bucket = (name: string, id: string): IBucket => Bucket.fromBucketName(stack, id, name);
  const key = (arn: string, id: string): IKey => Key.fromKeyArn(stack, id, arn);
  return {
    lanes: read("lanes", Number),
    laneMemory: read("laneMemory", Number),
    laneDisk: read("laneDisk", Number),
    dataBucket: read("dataBucket", bucket),
    encryptionKey: read("encryptionKey", key),
    readBuckets: read("readBuckets", listOf(bucket)),
    writeBuckets: read("writeBuckets", listOf(bucket)),
    readKeys: read("readKeys", listOf(key)),
    writeKeys: read("writeKeys", listOf(key)),
    scorePrefix: read("scorePrefix", String),
    scoredPrefix: read("scoredPrefix", String),
    modelsPrefix: read("modelsPrefix", String),
    alarmTopic: read("alarmTopic", (arn, id) => Topic.fromTopicArn(stack, id, arn)),
    workRetention: read("workRetention", (days) => Duration.days(Number(days))),
    logRetention: read("logRetention", Number),
  };
}
