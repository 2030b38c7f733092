// npm runs this on every kind of install from source. Only `npm ci` has fetched the build tools by then:
// `npm install -g`, and installing a clone into another project, have not.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/esbuild")) {
  // The outer install's settings, such as --global, reach us as variables, and would steer this one too.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_config_(global|location|(local_)?prefix|omit|dry_run)$/i.test(name),
    ),
  );
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", { env, stdio: ["ignore", 2, 2] });
}
await import("./build.js");
