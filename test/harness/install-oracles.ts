import { pythonEnvironment } from "../../scripts/python-environment.js";

/** Once, before the test files start: two that installed at the same time would remove each other's work. */
export function setup() {
  pythonEnvironment("bench/requirements.txt");
}
