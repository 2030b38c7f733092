import { createHash } from "node:crypto";
import { html, Markup } from "./markup.js";
import { STYLE } from "./style.js";

/** A whole page, which loads nothing and runs no script but its own. */
export function page(title: string, body: Markup, own?: { style: string; script: string }): string {
  const allowed =
    own && new Markup(`; script-src 'sha256-${createHash("sha256").update(own.script).digest("base64")}'`);
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:${allowed}">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Markup(STYLE + (own?.style ?? ""))}</style>
</head>
<body><main>
${body}
</main>${own && html`<script>${new Markup(own.script)}</script>`}</body>
</html>
`.text;
}
