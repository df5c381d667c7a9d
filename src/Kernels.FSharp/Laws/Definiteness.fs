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

/// The least and the greatest Rayleigh quotient of windowed waves on a cube. The eigenvalues lie at least as far out. For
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

/// A witness against the law in up to so many dimensions, and no more than four, if there is one.
let breach (most: int) (kernel: MercerTerm) : string option =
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
        for dimensions, side in List.zip [ 1..mostDimensions ] sides |> List.truncate most do
            let extremes = if isStationary then quotients kernel (ManyDimensions.waves side) else eigenvalues kernel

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
let isProven (kernel: MercerTerm) : bool =
    kernel
    |> MercerTerm.allLeaves (function
        | MercerTerm.Rbf(a, b, _) -> a <= 2.0 && b <= 1.0
        | leaf -> leaf.IsPolynomial)

let private isRadial (kernel: MercerTerm) : bool =
    kernel
    |> MercerTerm.allLeaves (function
        | MercerTerm.Rbf(a, _, _) -> a = 2.0
        | leaf -> leaf.IsRadial)

/// For a kernel of the points themselves: the origin, and a step each way along each axis.
let private onAxes (dimensions: int) (kernel: MercerTerm) : string option =
    let count = min dimensions 64
    let step (spacing: float) (axis: int) = Array.init count (fun own -> if own = axis then spacing else 0.0)

    [
        for range in fullScales do
            for halvings in 0..4 -> range / 4.0 ** float halvings
    ]
    |> List.distinct
    |> List.tryPick (fun spacing ->
        let points = Array.append (Array.init (count + 1) (step spacing)) (Array.init count (step -spacing))
        let least, greatest = eigenvalues kernel points

        if least < -rounding * abs greatest then
            Some(
                "the Gram matrix of the origin and of the points "
                + Number.exact spacing
                + " each way along "
                + (string count + " axes has the eigenvalue " + Number.brief least)
            )
        else
            None)

/// A witness against the law in up to so many dimensions, if there is one.
let breachIn (dimensions: int) (kernel: MercerTerm) : string option =
    let scales = MeasureTerm.scales (MeasureTerm.Induced kernel)

    let atDistance (spacing: float) (squares: int) =
        MercerTerm.value kernel [| spacing * sqrt (float squares) |] [| 0.0 |]

    let atCorner (spacing: float) (axes: int) =
        MercerTerm.value kernel (Array.create axes spacing) (Array.zeroCreate axes)

    breach dimensions kernel
    |> Option.orElseWith (fun () ->
        if isRadial kernel then
            ManyDimensions.breach true scales dimensions atDistance
        elif MercerTerm.isStationary kernel then
            ManyDimensions.breach false scales dimensions atCorner
        else
            onAxes dimensions kernel)

/// Whether a kernel is completely monotone in x², and so positive definite in every dimension (Schoenberg). With the
/// order 1, whether it is so in x itself, as the L1 distance needs.
let isCompletelyMonotone (order: float) (kernel: Term) : bool =
    // A power that is no whole number keeps the law only of a product of these shapes.
    let rec holds (underRoot: bool) (term: Term) =
        match term with
        | Builtin(shape, _) ->
            shape = Catalog.exponential
            || (order = 2.0 && List.contains shape [ Catalog.gaussian; Catalog.cauchy ])
        | Sum(a, b)
        | Mix(_, a, b) -> not underRoot && holds false a && holds false b
        | Product(a, b) -> holds underRoot a && holds underRoot b
        | Scale(_, inner)
        | Stretch(_, inner)
        | Normalize inner -> holds underRoot inner
        | Power(exponent, inner) -> exponent > 0.0 && holds (underRoot || exponent <> floor exponent) inner
        | _ -> false

    holds false kernel

/// A witness against a kernel of the distance between patches of so many samples, if there is one. That distance is
/// the Euclidean one if the order is 2, and the sum of the differences' sizes if it is 1.
let amongPatches (order: float) (dimensions: int) (kernel: Kernel) : string option =
    if isCompletelyMonotone order kernel.Term then
        None
    elif order = 2.0 then
        breachIn dimensions (MercerTerm.Radial(Named.create "kernel" kernel.Weight))
    else
        ManyDimensions.breach false [ kernel.Width ] dimensions (fun spacing axes ->
            kernel.Weight(spacing * float axes))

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
    | kernels -> [ law, true, kernels |> List.filter (isProven >> not) |> List.tryPick (breach mostDimensions) ]
