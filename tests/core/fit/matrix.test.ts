import { expect, test } from "vitest";
import { Cholesky, multiply } from "../../../src/core/fit/matrix.js";
import { Random } from "../../../src/core/random.js";

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 30])("a matrix of size %i is solved and inverted", (size) => {
  const random = new Random(size);
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++)
      matrix[i * size + j] = matrix[j * size + i] = i === j ? 10 * size : random.below(19) - 9;
  const factor = new Cholesky(matrix, size);
  const wanted = Float64Array.from({ length: size }, (_, i) => i + 1);
  const product = multiply(matrix, wanted);
  for (const found of [factor.solve(product), multiply(factor.inverse(), product)])
    expect([...found]).toEqual([...wanted].map((value) => expect.closeTo(value, 9)));
});
