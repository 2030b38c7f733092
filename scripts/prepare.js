// npm runs this on every kind of install from source. Only `npm ci` has fetched the build tools by then:
// `npm install -g`, and installing a clone into another project, have not.
import { execSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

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

// For `npm install -g git+URL`, npm builds in a throwaway clone, by an inner install that is global too. That one puts a
// link to the clone where the package is about to be unpacked, so the package would vanish with the clone.
// The `bundleDependencies` in package.json is part of this cure: npm unpacks a package that has one before its
// dependencies, where it would otherwise unpack those through the link meanwhile.
if (process.env._PACOTE_NO_PREPARE_ && process.env.npm_config_global_prefix) {
  const modules = process.platform === "win32" ? "node_modules" : "lib/node_modules";
  const home = join(process.env.npm_config_global_prefix, modules, "gtm-ar");
  if (
    lstatSync(home, { throwIfNoEntry: false })?.isSymbolicLink() &&
    existsSync(home) &&
    realpathSync(home) === realpathSync(".")
  ) {
    unlinkSync(home);
    mkdirSync(home);
  }
}
