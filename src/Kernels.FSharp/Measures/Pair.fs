namespace NlmToolkit.Kernels

open System

/// A cost of two values that need not depend on their difference alone.
[<RequireQualifiedAccess>]
type internal Pair =
    | Poisson
    | Gamma
    | Written of Formula
    | Coded of Named<float -> float -> float>

module internal Pair =
    /// With r = (a − b)/(a + b), it is 2(a + b)·((1 + r) ln(1 + r) + (1 − r) ln(1 − r)), in which little cancels.
    let private poisson (a: float) (b: float) : float =
        let term r = if r = -1.0 then 0.0 else (1.0 + r) * NearZero.log1p r
        let r = (a - b) / (a + b)

        if a < 0.0 || b < 0.0 then nan
        elif a = b then 0.0
        elif abs r < 1e-4 then 2.0 * (a + b) * r * r
        else 2.0 * (a + b) * (term r + term -r)

    let private gamma (a: float) (b: float) : float =
        if a > 0.0 && b > 0.0 then 4.0 * NearZero.log1p ((a - b) / a * (a - b) / b / 4.0) else nan

    /// Equal values cost nothing even where a caller's formula gives 0/0 for them, as (a − b)²/(a + b) does at 0.
    let private atEquals (cost: float -> float -> float) (a: float) (b: float) : float =
        let value = cost a b
        if a = b && Double.IsNaN value then 0.0 else value

    let compile (pair: Pair) : float -> float -> float =
        match pair with
        | Pair.Poisson -> poisson
        | Pair.Gamma -> gamma
        | Pair.Coded named -> atEquals named.Function
        | Pair.Written formula ->
            let f = Formula.compilePair formula
            atEquals (fun a b -> f.Invoke(a, b))
