import { Duration, Stack } from "aws-cdk-lib";
import * as cloudwatch from "aws-cdk-lib/aws-cloudwatch";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { ILogGroup } from "aws-cdk-lib/aws-logs";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import type { IStateMachine } from "aws-cdk-lib/aws-stepfunctions";
import type { Construct } from "constructs";
import { METRIC_NAMESPACE, type MetricName } from "../functions/settings.js";

export interface Monitored {
  readonly name: string;
  readonly machines: Readonly<Record<"Train" | "Score", IStateMachine>>;
  readonly functions: readonly IFunction[];
  readonly deadLetters: IQueue;
  readonly logGroup: ILogGroup;
}

const period = Duration.minutes(1);

export function createAlarms(scope: Construct, { machines, deadLetters }: Monitored, topic: ITopic | undefined): void {
  const alarm = (id: string, metric: cloudwatch.Metric, alarmDescription: string): void => {
    const treatMissingData = cloudwatch.TreatMissingData.NOT_BREACHING;
    const created = metric.createAlarm(scope, id, {
      alarmDescription,
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData,
    });
    if (topic) created.addAlarmAction(new SnsAction(topic));
  };
  for (const [name, machine] of Object.entries(machines)) {
    alarm(
      `${name}Failed`,
      machine.metricFailed(),
      `A ${name} execution failed. Its page in the console gives the cause.`,
    );
  }
  alarm(
    "DeadLettered",
    deadLetters.metricApproximateNumberOfMessagesVisible(),
    "A file was not scored. Its event is in the dead-letter queue.",
  );
}

export function createDashboard(
  scope: Construct,
  { name, machines, functions, deadLetters, logGroup }: Monitored,
): cloudwatch.Dashboard {
  const own = (metricName: MetricName, statistic: string, label: string): cloudwatch.Metric =>
    new cloudwatch.Metric({
      namespace: METRIC_NAMESPACE,
      metricName,
      dimensionsMap: { service: name },
      statistic,
      label,
      period,
    });
  const graph = (title: string, left: cloudwatch.IMetric[], right: cloudwatch.IMetric[] = []): cloudwatch.IWidget =>
    new cloudwatch.GraphWidget({ title, left, right, width: 8 });
  const total = (label: string, metrics: cloudwatch.Metric[]): cloudwatch.IMetric => {
    const usingMetrics = Object.fromEntries(metrics.map((metric, at) => [`${label.toLowerCase()}${at}`, metric]));
    return new cloudwatch.MathExpression({
      label,
      period,
      usingMetrics,
      expression: `SUM([${Object.keys(usingMetrics).join(",")}])`,
    });
  };

  // Jobs are told apart in the logs, because a dimension for each would be billed as a metric of its own.
  const lossByRound = new cloudwatch.LogQueryWidget({
    title: "Loss by round, for each job",
    logGroupNames: [logGroup.logGroupName],
    queryLines: [
      "filter ispresent(progress.loss) and progress.level = 1",
      "fields @timestamp, jobId, progress.round - 1 as rounds, progress.loss",
      "sort @timestamp desc",
      "limit 500",
    ],
    width: 24,
  });
  const failures = Object.entries(machines).map(([label, machine]) =>
    machine.metricFailed({ label: `${label} executions`, period }),
  );
  return new cloudwatch.Dashboard(scope, "Dashboard", {
    dashboardName: `${name}-${Stack.of(scope).region}`,
    widgets: [
      [
        graph("Loss and round", [own("Loss", "Average", "Loss")], [own("Round", "Maximum", "Round")]),
        graph("Seconds per level", [own("LevelSeconds", "p50", "Median"), own("LevelSeconds", "Maximum", "Slowest")]),
        graph("Cache hits", [
          own("WarmPartitions", "Sum", "Partitions in memory"),
          own("ColdPartitions", "Sum", "Partitions read"),
        ]),
      ],
      [
        graph("Throttles", [
          total(
            "Throttles",
            functions.map((each) => each.metricThrottles({ period })),
          ),
        ]),
        graph("Failures", [
          ...failures,
          total(
            "Errors",
            functions.map((each) => each.metricErrors({ period })),
          ),
          deadLetters.metricApproximateNumberOfMessagesVisible({ label: "Dead letters", period }),
        ]),
        graph("Rows scored", [own("RowsScored", "Sum", "Rows")]),
      ],
      [lossByRound],
    ],
  });
}
