/// The profile whose slope in x² is a given weight.
module internal NlmToolkit.Kernels.Integral

open System

/// The integral ends so many octaves past the weight's width. The last of them may hold only a negligible share.
let private octaves, private negligible = 40, 1e-6

/// Gauss's rule of three points.
let private gauss (f: float -> float) (low: float) (high: float) : float =
    let middle, half = (low + high) / 2.0, (high - low) / 2.0
    let side = half * sqrt 0.6
    half * (5.0 * f (middle - side) + 8.0 * f middle + 5.0 * f (middle + side)) / 9.0

/// K(x) = ∫ w d(x²), from x on. Each value is one Gauss rule, up to the next of some edges whose integrals are kept.
let profile (weight: float -> float) : float -> float =
    let width = Sampling.width weight
    let density x = 2.0 * x * weight x
    let tolerance = 1e-13 * width * width * snd (Sampling.peak weight)
    let edges = ResizeArray [ 0.0 ]

    // Simpson's rule looks at the ends, where a jump could hide from Gauss's.
    let rec split depth low high =
        let middle = (low + high) / 2.0
        let simpson = (high - low) * (density low + 4.0 * density middle + density high) / 6.0
        let area = gauss density low high

        if depth < 50 && edges.Count < 20_000 && abs (simpson - area) > tolerance + 1e-6 * abs area then
            split (depth + 1) low middle
            split (depth + 1) middle high
        else
            edges.Add high

    for high in Sampling.geometric 4 (width / 64.0) (Math.ScaleB(width, octaves)) do
        split 0 edges[edges.Count - 1] high

    let beyond =
        Array.scanBack (fun (low, high) rest -> gauss density low high + rest) (Array.pairwise (edges.ToArray())) 0.0

    let at x =
        let found = edges.BinarySearch x
        let next = if found >= 0 then found else ~~~found
        if next < edges.Count then gauss density x edges[next] + beyond[next] else 0.0

    let dies = at (Math.ScaleB(width, octaves - 1)) <= negligible * beyond[0]

    if not dies then
        raise (ArgumentException "profile: the weight must be finite, and fall faster than 1/x². Truncate it.")

    at
