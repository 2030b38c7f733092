import { addCampaign } from "./campaign.js";
import { addCompare } from "./compare.js";
import { addEval } from "./eval.js";
import { addExperiment } from "./experiment.js";
import { addExplain } from "./explain.js";
import { addExport } from "./export.js";
import { addGenData } from "./gen-data.js";
import { addHealth } from "./health.js";
import { addInit } from "./init.js";
import { addLoop } from "./loop.js";
import { addMovers } from "./movers.js";
import { runProgram } from "./program.js";
import { addReport } from "./report.js";
import { addReview } from "./review.js";
import { addRun } from "./run.js";
import { addScore } from "./score.js";
import { addBacktest, addSnapshot } from "./snapshot.js";
import { addSweep } from "./sweep.js";
import { addTry } from "./try.js";

await runProgram({
  "Start here:": [addGenData, addHealth],
  "The engine under it:": [addRun, addReview, addSnapshot, addInit, addTry],
  "May I ship it?": [addReport, addBacktest, addEval, addCompare],
  "Put it to work:": [addExport, addScore, addMovers, addExplain],
  "The same discipline elsewhere:": [addExperiment, addCampaign, addLoop, addSweep],
});
