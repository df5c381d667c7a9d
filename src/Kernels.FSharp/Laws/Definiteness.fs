/// Searches lattices of many spacings for a Gram matrix with a negative eigenvalue.
module internal NlmToolkit.Kernels.Definiteness

open System
open MathNet.Numerics.LinearAlgebra

/// The law's name in a report.
let law: string = "positive semidefinite"

let mostDimensions: int = 4

/// An eigenvalue within this share of the largest may be rounding.
let private rounding: float = 1e-11

/// The ranges of floats, and of 8, 12 and 16 bits. A kernel that depends on the intensity is tried across each.
let private fullScales: float list = [ 1.0; 256.0; 4096.0; 65536.0 ]

/// The points of a cube, with the first axis changing fastest.
let private lattice (dimensions: int) (side: int) (spacing: float) : float[][] =
    Array.init (pown side dimensions) (fun index ->
        Array.init dimensions (fun axis -> spacing * float (index / pown side axis % side)))

/// The least eigenvalue and the greatest.
let private eigenvalues (kernel: MercerTerm) (points: float[][]) : float * float =
    let entry i j = MercerTerm.value kernel points[min i j] points[max i j]
    let gram = CreateMatrix.Dense<float>(points.Length, points.Length, entry)

    if gram.ForAll(Func<float, bool> Double.IsFinite) then
        let values = gram.Evd(Symmetricity.Symmetric).EigenValues |> Seq.map _.Real |> Seq.toArray
        Array.min values, Array.max values
    else
        0.0, 0.0

/// For each wave along a line, under a sine window of unit energy: the weight of each lag in its Rayleigh quotient.
let private waves (side: int) : float[][] =
    let window = Array.init side (fun i -> sin (Math.PI * float (i + 1) / float (side + 1)))
    let overlap lag = Array.sum (Array.map2 (*) window[lag..] window[.. side - 1 - lag])
    let shares = Array.init side (fun lag -> (if lag = 0 then 1.0 else 2.0) * overlap lag / overlap 0)

    Array.init side (fun wave ->
        shares
        |> Array.mapi (fun lag share -> share * cos (Math.PI * float (wave * lag) / float (side - 1))))

/// The least and the greatest Rayleigh quotient of such waves on a cube. The eigenvalues lie at least as far out. For
/// a kernel of the differences' sizes they come one axis at a time, so the cube can have thousands of points.
let private quotients (kernel: MercerTerm) (weights: float[][]) (points: float[][]) : float * float =
    let side, lines = weights.Length, points.Length / weights.Length

    let alongFirstAxis (values: float[]) (_: float) =
        Array.init values.Length (fun index ->
            let wave, start = weights[index / lines], index % lines * side
            let mutable sum = 0.0

            for lag in 0 .. side - 1 do
                sum <- sum + wave[lag] * values[start + lag]

            sum)

    let found = Array.fold alongFirstAxis (Array.map (MercerTerm.value kernel points[0]) points) points[0]
    Array.min found, Array.max found

/// A witness against the law, if there is one.
let breach (kernel: MercerTerm) : string option =
    let isStationary = MercerTerm.isStationary kernel
    let sides, perOctave = if isStationary then [ 128; 32; 14; 8 ], 3 else [ 64; 7; 4; 3 ], 1

    let spacings (side: int) =
        [
            for scale in MeasureTerm.scales (MeasureTerm.Induced kernel) do
                yield! Sampling.geometric perOctave (scale / 64.0) (scale * 8.0)
            if not isStationary then
                for range in fullScales -> range / float side
        ]
        |> List.map (Number.rounded 2)
        |> List.distinct

    seq {
        for dimensions, side in List.zip [ 1..mostDimensions ] sides do
            let extremes = if isStationary then quotients kernel (waves side) else eigenvalues kernel

            for spacing in spacings side do
                let least, greatest = extremes (lattice dimensions side spacing)

                if least < -rounding * abs greatest then
                    "the Gram matrix of a lattice of "
                    + String.Join("×", List.replicate dimensions side)
                    + " points, "
                    + Number.exact spacing
                    + " apart, has the eigenvalue "
                    + Number.brief least
                    + ", or a lower one"
    }
    |> Seq.tryHead

/// Whether Schoenberg's theorem and the closure of Mercer kernels leave nothing to search for.
let rec private isProven (kernel: MercerTerm) : bool =
    match kernel with
    | MercerTerm.Rbf(a, b, _) -> a <= 2.0 && b <= 1.0
    | MercerTerm.Polynomial _ -> true
    | MercerTerm.Radial _
    | MercerTerm.General _ -> false
    | MercerTerm.Sum(a, b)
    | MercerTerm.Product(a, b) -> isProven a && isProven b
    | MercerTerm.Scale(_, inner) -> isProven inner

/// The Mercer kernels that induce a measure's parts.
let rec private kernelsIn (measure: MeasureTerm) : MercerTerm list =
    match measure with
    | MeasureTerm.Induced kernel -> [ kernel ]
    | MeasureTerm.Sum(a, b)
    | MeasureTerm.Product(a, b) -> kernelsIn a @ kernelsIn b
    | MeasureTerm.Scale(_, inner)
    | MeasureTerm.Power(_, inner) -> kernelsIn inner
    | _ -> []

/// The law's line in a measure's report. One that no kernel induces has none.
let ofMeasure (measure: MeasureTerm) : (string * bool * string option) list =
    match kernelsIn measure with
    | [] -> []
    | kernels -> [ law, true, kernels |> List.filter (isProven >> not) |> List.tryPick breach ]
