import type { Command } from "commander";
import { optionsFor } from "../core/options.js";
import type { HealthOptions } from "../health/options.js";
import { HEALTH_OPTIONS } from "../health/options.js";
import { addFlags, choice, define } from "./support/flags.js";
import { EXIT, type OutputFlags, show, tell, writeJson } from "./support/output.js";
import { withProgress } from "./support/progress.js";

async function runHealth(
  folder: string | undefined,
  flags: HealthOptions & OutputFlags & { check?: boolean },
): Promise<void> {
  const [{ health, BrokenExportError }, { healthDigest, healthView }] = await Promise.all([
    import("../health/health.js"),
    import("../health/view.js"),
  ]);
  try {
    const result = await withProgress((engine) => health({ ...optionsFor(HEALTH_OPTIONS, flags), ...engine, folder }));
    await show(result, flags, async () =>
      flags.format === "markdown"
        ? (await import("../text/markdown.js")).toMarkdown(healthDigest(result))
        : healthView(result),
    );
    if (flags.check && (result.assessment.status !== "ready" || result.track_record.broken.length > 0))
      process.exitCode = EXIT.checkFailed;
  } catch (error) {
    if (!(flags.check && error instanceof BrokenExportError)) throw error;
    process.exitCode = EXIT.checkFailed;
    tell("error", error.message, error.fix);
    if (flags.json) await writeJson({ error: { message: error.message, fix: error.fix } });
  }
}

export function addHealth(program: Command): void {
  const command = define(
    program,
    "health [folder]",
    "a folder of exports goes in, and this week's calls come out",
    "health exports",
    "health --format markdown",
    "health --refit",
  );
  addFlags(command, HEALTH_OPTIONS)
    .addOption(
      choice("--format <format>", "text, or markdown for a digest to paste into a chat", ["text", "markdown", "json"]),
    )
    .option("--check", "exit 1 unless the card is ready and the exports are sound")
    .action(runHealth);
}
