/// Searches lattices of many dimensions for a Gram matrix with a negative eigenvalue. Such a lattice has far too many
/// points to list. But the squared distances between them are whole numbers of squared spacings, so a wave's Rayleigh
/// quotient is a short sum over those numbers, with the coefficients of a product of one polynomial for each axis.
module internal NlmToolkit.Kernels.ManyDimensions

open System

/// A quotient within this share of the sum of its terms' sizes may be rounding.
let private rounding: float = 1e-10

/// The wave runs along at most so many axes.
let private mostWaving: int = 4

/// Beyond this, more dimensions are not tried.
let most: int = 1024

/// For each wave along a line, under a sine window of unit energy: the weight of each lag in its Rayleigh quotient.
let waves (side: int) : float[][] =
    let window = Array.init side (fun i -> sin (Math.PI * float (i + 1) / float (side + 1)))
    let overlap lag = Array.sum (Array.map2 (*) window[lag..] window[.. side - 1 - lag])
    let shares = Array.init side (fun lag -> (if lag = 0 then 1.0 else 2.0) * overlap lag / overlap 0)

    Array.init side (fun wave ->
        shares
        |> Array.mapi (fun lag share -> share * cos (Math.PI * float (wave * lag) / float (side - 1))))

/// The weights by squared distance, after one more axis with these weights by lag.
let private withAxis (weights: float[]) (lags: float[]) : float[] =
    let joined = Array.zeroCreate (weights.Length + pown (lags.Length - 1) 2)

    for lag in 0 .. lags.Length - 1 do
        for i in 0 .. weights.Length - 1 do
            joined[i + lag * lag] <- joined[i + lag * lag] + weights[i] * lags[lag]

    joined

/// The weights of the flat wave, and of each other one along a few axes.
let private trials (dimensions: int) (side: int) : float[] list =
    let all = waves side
    let along wave count start = List.fold withAxis start (List.replicate count wave)
    let waving = min mostWaving dimensions
    let rest = along all[0] (dimensions - waving) [| 1.0 |]

    [
        for wave in all[1..] do
            for count in 0..waving -> rest |> along wave count |> along all[0] (waving - count)
    ]

let private quotient (values: float[]) (weights: float[]) : float option =
    let mutable sum, size = 0.0, 0.0

    for i in 0 .. weights.Length - 1 do
        sum <- sum + weights[i] * values[i]
        size <- size + abs (weights[i] * values[i])

    if sum < -rounding * size then Some sum else None

/// A witness in up to so many dimensions, if there is one. The kernel is given by a spacing and a squared distance in
/// spacings. Where it is not radial, only the corners of cubes are tried, at which that is a count of axes.
let breach (isRadial: bool) (scales: float list) (dimensions: int) (kernel: float -> int -> float) : string option =
    let spacings =
        scales
        |> List.collect (fun scale -> List.ofArray (Sampling.geometric 3 (scale / 64.0) (scale * 4.0)))
        |> List.map (Number.rounded 2)

    let counts =
        [ 1; 2; 3; 4; 6; 8; 12; 16; 32; 64; 256; most ] |> List.map (min dimensions) |> List.distinct

    seq {
        for count in counts do
            // Longer sides tell more in few dimensions, and cost too much in many.
            for side in 2 :: List.filter (fun side -> isRadial && count * side <= 256) [ 4; 12 ] do
                let all = trials count side

                for spacing in spacings do
                    let values = Array.init all.Head.Length (kernel spacing)

                    for least in List.choose (quotient values) all do
                        "the Gram matrix of a lattice of "
                        + (string side + "^" + string count + " points, ")
                        + (Number.exact spacing + " apart, has the eigenvalue ")
                        + (Number.brief least + ", or a lower one")
    }
    |> Seq.tryHead
