/// exp(x) − 1 and log(1 + x) to full precision, by Kahan's method: the rounding error of the intermediate value
/// cancels in a quotient. .NET's own lose every digit near 0, and MathNet's Expm1 keeps about seven.
module internal NlmToolkit.Kernels.NearZero

let expm1 (x: float) : float =
    match exp x with
    | 1.0 -> x
    | rounded when abs x < 1.0 -> (rounded - 1.0) * x / log rounded
    | rounded -> rounded - 1.0

let log1p (x: float) : float =
    match 1.0 + x with
    | 1.0 -> x
    | rounded when x < 1.0 -> log rounded * x / (rounded - 1.0)
    | rounded -> log rounded
