import { writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

/** Compiles the AssemblyScript kernel into a TypeScript module, so that the core needs no file system to load it. */
export async function buildKernel() {
  let binary;
  const { error, stderr } = await asc.main(
    [
      "src/core/evaluator/assembly/index.ts",
      ...["--outFile", "kernel.wasm", "-O3", "--noAssert", "--runtime", "stub", "--use", "abort="],
      ...["--enable", "simd,threads", "--importMemory", "--sharedMemory", "--noExportMemory"],
      ...["--initialMemory", "1", "--maximumMemory", "65536"],
    ],
    {
      writeFile: (_name, contents) => {
        binary = contents;
      },
    },
  );
  if (error) throw new Error(`The kernel did not compile:\n${stderr}`);
  const source = `export const KERNEL_BASE64: string = "${Buffer.from(binary).toString("base64")}";\n`;
  writeFileSync("src/core/evaluator/kernel.generated.ts", source);
}
