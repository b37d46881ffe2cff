// JSON that users read, and whose types the library does not export.

export type { Check as DoctorCheck } from "../../platform/cloud/doctor.js";
export type { ExecutionStatus } from "../../platform/cloud/operate.js";
export type { PredictAnswer } from "../../platform/cloud/predict.js";
