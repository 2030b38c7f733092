// The standard normal's far tail, to about twelve digits. simple-statistics gives it to seven places, which is
// no digits at all for a small p-value.

export function normalDensity(z: number): number {
  return Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
}

/** P(Z > z): by its Taylor series near the middle, and by Laplace's continued fraction beyond. */
export function upperTail(z: number): number {
  if (z < 0) return 1 - upperTail(-z);
  if (z < 3) {
    let sum = z;
    for (let term = z, odd = 3; term > 1e-17; odd += 2) {
      term *= (z * z) / odd;
      sum += term;
    }
    return 0.5 - normalDensity(z) * sum;
  }
  let fraction = z;
  for (let depth = 60; depth > 0; depth--) fraction = z + depth / fraction;
  return normalDensity(z) / fraction;
}

/** The z whose upper tail is p, for p up to one half: Newton's method on the logarithm. */
export function zOfTail(p: number): number {
  const target = Math.log(Math.max(p, 1e-290));
  let z = Math.sqrt(-2 * target);
  for (let step = 0; step < 8; step++) z += ((Math.log(upperTail(z)) - target) * upperTail(z)) / normalDensity(z);
  return z;
}
