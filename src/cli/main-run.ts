// The command line with `run` alone. Bundled apart, it shares code with no other command, and so loads from far fewer files.

import { runProgram } from "./program.js";
import { addRun } from "./run.js";

await runProgram({ "Commands:": [addRun] });
