// The program of a helper thread.

import { help } from "../../io/shared-work.js";
import { FIT_PERIOD } from "../../snapshot/backtest/fits.js";
import { FIT_FOLD } from "../../tuning/folded.js";

await help([FIT_FOLD, FIT_PERIOD]);
