import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ScoringPrefixes } from "../core/jobs/score/arrivals.js";
import type { FanwoodProps } from "./props.js";

export type RoleName =
  "Plan" | "Lane" | "Locate" | "ChooseBins" | "PickSplits" | "Publish" | "PlanScore" | "Scorer" | "Commit" | "Predict";

const MODEL_FILES = ["*model.json", "*reading.json", "*run.json", "*report.html"];
const PARTS = "*parts/*.part";

/** What each step does with S3 and KMS, and nothing else. */
export function accessByRole(
  work: IBucket,
  data: IBucket,
  prefixes: ScoringPrefixes,
  props: FanwoodProps,
): Record<RoleName, PolicyStatement[]> {
  const writable = [data, ...(props.writeBuckets ?? [])];
  const readable = [...writable, ...(props.readBuckets ?? [])];
  const allow = (actions: string[], resources: string[]): PolicyStatement[] =>
    resources.length > 0 ? [new PolicyStatement({ actions, resources })] : [];
  const objects = (buckets: IBucket[], patterns: string[]): string[] =>
    buckets.flatMap((bucket) => patterns.map((pattern) => bucket.arnForObjects(pattern)));
  // Without ListBucket, S3 answers 403 instead of 404 for an object that is not there.
  const get = (buckets: IBucket[], ...patterns: string[]): PolicyStatement[] => [
    ...allow(["s3:GetObject"], objects(buckets, patterns)),
    ...allow(
      ["s3:ListBucket"],
      buckets.map(({ bucketArn }) => bucketArn),
    ),
  ];
  const put = (buckets: IBucket[], ...patterns: string[]): PolicyStatement[] =>
    allow(["s3:PutObject"], objects(buckets, patterns));
  const upload = (buckets: IBucket[], ...patterns: string[]): PolicyStatement[] =>
    allow(["s3:PutObject", "s3:AbortMultipartUpload"], objects(buckets, patterns));
  const remove = (buckets: IBucket[], pattern: string): PolicyStatement[] =>
    allow(["s3:DeleteObject"], objects(buckets, [pattern]));
  const keyArns = (buckets: IBucket[], ...named: (readonly IKey[] | undefined)[]): string[] =>
    [...buckets.map(({ encryptionKey }) => encryptionKey), ...named.flat()].flatMap((key) => key?.keyArn ?? []);

  const decrypt = allow(["kms:Decrypt"], keyArns(readable, props.readKeys, props.writeKeys));
  const encrypt = allow(["kms:Decrypt", "kms:GenerateDataKey"], keyArns(writable, props.writeKeys));
  const workKey = allow(["kms:Decrypt", "kms:GenerateDataKey"], keyArns([work]));
  const inputs = [...get(readable, "*"), ...get([work], "uploads/*"), ...decrypt, ...workKey];
  const ownWork = [...get([work], "jobs/*"), ...put([work], "jobs/*"), ...workKey];
  const journal = [...get([work], "trees/*"), ...put([work], "trees/*")];
  const modelFiles = MODEL_FILES.map((pattern) => `outputs/${pattern}`);
  return {
    Plan: [...inputs, ...get([work], "unfinished/*"), ...put([work], "jobs/*", "unfinished/*")],
    Lane: [...inputs, ...get([work], "jobs/*"), ...upload([work], "jobs/*", "trees/*"), ...get([work], "trees/*")],
    Locate: ownWork,
    ChooseBins: ownWork,
    PickSplits: [...ownWork, ...journal],
    Publish: [
      ...ownWork,
      ...get([work], "trees/*", ...modelFiles, `outputs/${PARTS}`),
      ...put([work], ...modelFiles),
      ...remove([work], "unfinished/*"),
      ...upload([work], `outputs/${PARTS}`),
      ...remove([work], `outputs/${PARTS}`),
      ...get(writable, ...MODEL_FILES, PARTS),
      ...upload(writable, PARTS),
      ...remove(writable, PARTS),
      ...put(writable, ...MODEL_FILES),
      ...remove(writable, "*report.html"),
      ...encrypt,
    ],
    PlanScore: [...inputs, ...put([work], "jobs/*")],
    Scorer: [...inputs, ...get([work], "jobs/*"), ...upload([work], "jobs/*")],
    Commit: [
      ...inputs,
      ...ownWork,
      ...get([work], "outputs/*"),
      ...upload([work], "outputs/*"),
      ...upload(writable, "*"),
      ...remove([data], `${prefixes.scored}*.error.json`),
      ...remove(writable, "*partitions/*.codes"),
      ...encrypt,
    ],
    Predict: [...get([data], `${prefixes.models}*`), ...decrypt],
  };
}
