// The library's `loop`: one function for each `gtm-ar loop` command.
export { ideas } from "./ideas.js";
export { init } from "./init.js";
export { log } from "./log.js";
export { run } from "./run.js";
export { report, status } from "./status.js";
