// The library's `loop`: one function for each `gtm-ar loop` command.

export { confirm } from "./confirm.js";
export { ideas } from "./ideas.js";
export { init, reset } from "./init.js";
export { log } from "./log.js";
export { run } from "./run.js";
export { exportRuns, report, status } from "./status.js";
