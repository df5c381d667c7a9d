/// Searches for witnesses against the laws of a measure and of a Mercer kernel.
module internal NlmToolkit.Kernels.MeasureLaws

open System

let private show (point: float[]) : string = "(" + String.Join(", ", Array.map Number.exact point) + ")"

/// Fixed sets of round points in one to three dimensions, from well inside the unit to well outside it.
let private clouds (unit: float) : float[][] list =
    [
        for dimensions in 1..3 do
            for reach in [ 0.1; 1.0; 3.0; 30.0 ] ->
                Array.init 16 (fun i ->
                    Array.init dimensions (fun axis ->
                        let place = float i * sqrt (float [| 2; 3; 5 |].[axis]) % 1.0
                        Number.rounded 2 (unit * reach * (2.0 * place - 1.0))))
    ]

let private separation (x: float[]) (y: float[]) : float = sqrt (MercerTerm.powerSum 2.0 x y)

let private pairs (sets: float[][] list) : seq<float[] * float[]> =
    sets |> Seq.collect (fun cloud -> Seq.allPairs cloud cloud)

let private asymmetry (f: float[] * float[] -> float) (sets: float[][] list) : string option =
    pairs sets
    |> Seq.tryFind (fun (x, y) -> abs (f (x, y) - f (y, x)) > 1e-9 * abs (f (x, y)))
    |> Option.map (fun (x, y) ->
        "is "
        + Number.brief (f (x, y))
        + " from "
        + show x
        + " to "
        + show y
        + ", and "
        + Number.brief (f (y, x))
        + " back")

let private badValue
    (bad: float[] -> float[] -> float -> bool)
    (f: float[] * float[] -> float)
    (sets: float[][] list)
    : string option =
    pairs sets
    |> Seq.tryFind (fun (x, y) -> bad x y (f (x, y)))
    |> Option.map (fun (x, y) -> "is " + Number.brief (f (x, y)) + " from " + show x + " to " + show y)

let private shortcut (measure: Measure) (error: float -> float) (cloud: float[][]) : string option =
    let d = cloud |> Array.map (fun x -> cloud |> Array.map (fun y -> measure.Distance(x, y)))
    let all = [ 0 .. cloud.Length - 1 ]

    // Each of the three distances is the root of a cost, with that cost's error.
    let isLonger i k (detour: float) =
        d[i][k] > detour * (1.0 + 1e-7)
        && d[i][k] > detour + 3.0 * sqrt (error (separation cloud[i] cloud[k]))

    List.allPairs all (List.allPairs all all)
    |> List.tryFind (fun (i, (j, k)) -> isLonger i k (d[i][j] + d[j][k]))
    |> Option.map (fun (i, (j, k)) ->
        "is "
        + Number.brief (d[i][k])
        + " from "
        + show cloud[i]
        + " to "
        + show cloud[k]
        + ", but "
        + Number.brief (d[i][j] + d[j][k])
        + " by way of "
        + show cloud[j])

/// The terms of a sum. It is bounded only if each of them is, however small its factor.
let rec private summands (term: MeasureTerm) : MeasureTerm list =
    match term with
    | MeasureTerm.Sum(a, b) -> summands a @ summands b
    | MeasureTerm.Scale(_, m)
    | MeasureTerm.Power(_, m) -> summands m
    | MeasureTerm.Induced(MercerTerm.Sum(a, b)) -> summands (MeasureTerm.Induced a) @ summands (MeasureTerm.Induced b)
    | MeasureTerm.Induced(MercerTerm.Scale(_, k)) -> summands (MeasureTerm.Induced k)
    | _ -> [ term ]

/// A far difference at which a cost still grows. Over three equal runs of octaves, a logarithm gains as much in the
/// last as in the second, and a cost that levels off, however slowly, gains much less.
let private stillGrowing (cost: float -> float) (scale: float) : float option =
    // A formula such as log(cosh(e)) overflows long before the farthest difference, and is judged up to there.
    let places =
        Sampling.geometric 16 scale (Math.ScaleB(scale, 45)) |> Array.takeWhile (cost >> Double.IsFinite)

    let highest (thirds: int) = places[.. thirds * places.Length / 3] |> Array.fold (fun top e -> max top (cost e)) 0.0
    let lastGain = highest 3 - highest 2

    if lastGain > 1e-3 * highest 3 && lastGain > 0.5 * (highest 2 - highest 1) then
        Some(Array.last places)
    else
        None

let checkMeasure (measure: Measure) : (string * bool * string option) list =
    let hasPair = Structure.hasPair measure.Term
    let scalesOf term = if hasPair then [ 1.0 ] else MeasureTerm.scales term
    let scales = scalesOf measure.Term
    let positive = Array.map (Array.map (fun value -> Number.rounded 3 (abs value + 0.01)))
    let sets = scales |> List.collect clouds |> List.map (if hasPair then positive else id)
    let origin = if hasPair then 1.0 else 0.0
    let profileOf (cost: float[] -> float[] -> float) (e: float) = cost [| origin + e |] [| origin |]
    let profile = profileOf (MeasureTerm.cost measure.Term)
    let error = if hasPair then (fun _ -> 0.0) else Rounding.error measure.Term
    let resolution = if hasPair then 0.0 else MeasureTerm.resolution measure.Term

    let xs =
        [|
            for scale in scales do
                yield! Sampling.linear 4096 (8.0 * scale)
                yield! Sampling.geometric 64 (scale / 1024.0) (1e6 * scale)
        |]
        |> Array.sort

    let alongAxis =
        [
            for e in Sampling.geometric 1 (List.min scales / 1024.0) (List.max scales) ->
                [| [| origin + Number.rounded 1 e |]; [| origin |] |]
        ]

    let breaksIdentity x y (cost: float) = if x = y then cost <> 0.0 else cost <= 0.0 && separation x y >= resolution

    let unbounded =
        summands measure.Term
        |> List.tryPick (fun part -> stillGrowing (profileOf (MeasureTerm.cost part)) (List.max (scalesOf part)))
        |> Option.map (fun e -> "still grows, to " + Number.brief (profile e) + " at a difference of " + Number.brief e)

    [
        "finite", true, badValue (fun _ _ cost -> not (Double.IsFinite cost)) measure.Cost sets
        "identity", true, badValue breaksIdentity measure.Cost (sets @ alongAxis)
        "symmetric", true, asymmetry measure.Cost sets
        "monotone", true, KernelLaws.rise -1.0 error profile xs (Array.map profile xs)
        "triangle inequality", false, List.tryPick (shortcut measure error) sets
        "bounded", false, unbounded
        yield! Definiteness.ofMeasure measure.Term
    ]

let checkMercer (breach: MercerTerm -> string option) (kernel: Mercer) : (string * bool * string option) list =
    let sets = MeasureTerm.scales (MeasureTerm.Induced kernel.Term) |> List.collect clouds
    let infinite = badValue (fun _ _ value -> not (Double.IsFinite value)) kernel.Value sets

    [
        "finite", true, infinite
        "symmetric", true, asymmetry kernel.Value sets
        Definiteness.law, true, infinite |> Option.orElseWith (fun () -> breach kernel.Term)
    ]
