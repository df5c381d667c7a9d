/// Chen's kernel: a quarter of Gielis's curve, read as the graph of the weight over the squared distance.
module internal NlmToolkit.Kernels.Superformula

open System
open MathNet.Numerics.RootFinding

[<Literal>]
let private Steps = 1024

/// The weight as a function of u = x/λ. Raises an error for a curve that is not the graph of a function.
let profile (m: float) (n1: float) (n2: float) (n3: float) (a: float) (b: float) : float -> float =
    let quarter = Math.PI / 2.0

    // θ is counted in quarter turns, so that the sines and cosines at both ends are exact.
    let radius turn =
        let angle = m * turn / 8.0
        (abs (Double.CosPi angle / a) ** n2 + abs (Double.SinPi angle / b) ** n3) ** (-1.0 / n1)

    let first, last = radius 0.0, radius 1.0
    let across turn = radius turn * Double.CosPi(turn / 2.0) / first
    let up turn = radius turn * Double.SinPi(turn / 2.0) / last
    let turns = Sampling.linear Steps 1.0
    let grid = Array.map across turns

    let refuse reason = raise (ArgumentException("superformula: " + reason))

    if not (Array.forall Double.IsFinite grid && Double.IsNormal last) then
        refuse "these exponents overflow. Use a larger n1, or smaller n2 and n3."

    match Seq.tryFind (fun i -> grid[i + 1] > grid[i] + 1e-12) (seq { 0 .. Steps - 1 }) with
    | Some i ->
        refuse (
            "the curve turns back near θ = "
            + Number.brief (turns[i] * quarter)
            + ", so one distance would have several weights. Bring m nearer to 4, or n2 and n3 nearer to n1."
        )
    | None -> ()

    let rec bracket target low high =
        let middle = (low + high) / 2

        if middle = low then low
        elif grid[middle] >= target then bracket target middle high
        else bracket target low middle

    fun u ->
        let target = u * u
        let i = bracket target 0 Steps

        match Brent.TryFindRoot((fun turn -> across turn - target), turns[i], turns[i + 1], 1e-15, 40) with
        | true, turn -> up turn
        | _ -> up (Sampling.boundary (fun turn -> across turn >= target) turns[i] turns[i + 1])
