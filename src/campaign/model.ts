// The one place that calls a language model.
import Anthropic from "@anthropic-ai/sdk";
import { InputError } from "../core/errors.js";
import { type Environment, keyIn } from "./settings.js";

export interface Turn {
  role: "user" | "assistant";
  content: string;
}

/** The model's text, or why it is of no use. */
export async function ask(
  environment: Environment,
  model: string,
  messages: Turn[],
  schema: Record<string, unknown>,
): Promise<{ text: string; problem?: string }> {
  const client = new Anthropic({
    apiKey: keyIn(environment, "ANTHROPIC_API_KEY"),
    baseURL: environment.ANTHROPIC_BASE_URL,
    timeout: 600_000,
    logLevel: "off",
  });
  try {
    const { content, stop_reason: reason } = await client.messages.create({
      model,
      // The model's thinking counts too.
      max_tokens: 20_000,
      messages,
      output_config: { format: { type: "json_schema", schema } },
    });
    if (!Array.isArray(content))
      throw new InputError(
        "the answer from the model's address is not a message.",
        "Check ANTHROPIC_BASE_URL, and any proxy.",
      );
    const text = content.map((block) => (block.type === "text" ? block.text : "")).join("");
    return {
      text,
      problem:
        reason === "end_turn"
          ? undefined
          : reason === "refusal"
            ? "the model refused"
            : `the answer was cut off (${reason})`,
    };
  } catch (error) {
    if (!(error instanceof Anthropic.AnthropicError || error instanceof SyntaxError)) throw error;
    // The error's own text is not passed on: it can quote the key.
    const status = error instanceof Anthropic.APIError ? error.status : undefined;
    throw new InputError(
      `Anthropic's API ${status ? `answered ${status}` : "could not be reached"}.`,
      "Check ANTHROPIC_API_KEY, and `model` in campaign.yaml. `deploy --challenger FILE` needs no model.",
    );
  }
}
