/// Minimises a cost that has no reweighting function, by calling it.
module internal NlmToolkit.Kernels.Compass

open System

/// The search stops after so many moves, or at a step of this share of the samples' spread.
let private mostMoves, private leastStep = 400, 1e-5

/// The point of least weighted cost to the samples: from their mean, it takes the best step along an axis, or halves the
/// step. It is NaN if the cost is not finite at the mean.
let locate (cost: float[] -> float[] -> float) (samples: float[][]) (weights: float[]) : float[] =
    let total point =
        Array.fold2 (fun sum sample weight -> sum + weight * cost sample point) 0.0 samples weights

    let axes = Array.transpose samples
    let spread = axes |> Array.map (fun axis -> Array.max axis - Array.min axis) |> Array.max

    let rec search moves step (point: float[], value: float) =
        let better (best, lowest) (i, move) =
            let candidate = Array.updateAt i (point[i] + move) point
            let found = total candidate
            if found < lowest then candidate, found else best, lowest

        if moves = 0 || step <= leastStep * spread then
            point
        else
            let best, lowest =
                List.allPairs [ 0 .. point.Length - 1 ] [ step; -step ] |> List.fold better (point, value)

            search (moves - 1) (if lowest < value then step else step / 2.0) (best, lowest)

    let start = axes |> Array.map (fun axis -> Array.sum (Array.map2 (*) weights axis) / Array.sum weights)
    let first = total start

    if Double.IsFinite first then
        search mostMoves (spread / 4.0) (start, first)
    else
        Array.map (fun _ -> nan) start
