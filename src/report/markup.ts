import { printable } from "../text/blocks.js";
import { metricValue } from "../text/figures.js";

/** HTML that is safe as it stands. Anything else that goes into a template is escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | false | null | undefined | readonly Part[];

function render(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (Array.isArray(part)) return part.map(render).join("");
  if (part === false || part === null || part === undefined) return "";
  return printable(String(part)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(strings.reduce((text, next, i) => text + render(parts[i - 1]) + next));
}

/** The first row is the header. The columns in `left` hold words. */
export function table([head, ...body]: readonly (readonly Part[])[], left: readonly number[] = [0]): Markup {
  const side = (column: number): string => (left.includes(column) ? "words" : "number");
  return html`<div class="scroll" tabindex="0"><table>
<thead><tr>${head.map((cell, column) => html`<th scope="col" class="${side(column)}">${cell}</th>`)}</tr></thead>
<tbody>${body.map((row) => html`<tr>${row.map((cell, column) => html`<td class="${side(column)}">${cell}</td>`)}</tr>\n`)}</tbody>
</table></div>`;
}

export function section(title: string, lead: string, ...content: Part[]): Markup {
  return html`<section><h2>${title}</h2><p class="lead">${lead}</p>${content}</section>\n`;
}

export function figure(title: string, caption: Part, chart: Part): Markup {
  return html`<figure><h3>${title}</h3><figcaption>${caption}</figcaption>${chart}</figure>\n`;
}

/** "old → new", with the old value set back. */
export function change(path: string, before: number | null | undefined, after: number | null | undefined): Markup {
  const [old, fresh] = [metricValue(path, before), metricValue(path, after)];
  return html`${before !== undefined && old !== fresh && html`<span class="was">${old}<span class="arrow"> →</span></span> `}${fresh}`;
}
