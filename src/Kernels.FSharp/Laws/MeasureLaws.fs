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

let private shortcut (measure: Measure) (cloud: float[][]) : string option =
    let d = cloud |> Array.map (fun x -> cloud |> Array.map (fun y -> measure.Distance(x, y)))
    let all = [ 0 .. cloud.Length - 1 ]

    List.allPairs all (List.allPairs all all)
    |> List.tryFind (fun (i, (j, k)) -> d[i][k] > (d[i][j] + d[j][k]) * (1.0 + 1e-7))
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

let checkMeasure (measure: Measure) : (string * bool * string option) list =
    let hasPair = Structure.hasPair measure.Term
    let unit = if hasPair then 1.0 else defaultArg (MeasureTerm.unit measure.Term) 1.0
    let positive = Array.map (Array.map (fun value -> Number.rounded 3 (abs value + 0.01)))
    let sets = if hasPair then List.map positive (clouds unit) else clouds unit
    let origin = if hasPair then unit else 0.0
    let profile e = measure.Cost([| origin + e |], [| origin |])

    let xs =
        Array.append (Sampling.linear 4096 (8.0 * unit)) (Sampling.geometric 16 (9.0 * unit) (1e6 * unit))

    // A formula such as log(cosh(e)) overflows long before the farthest difference, and is judged up to there.
    let farthest =
        Sampling.geometric 1 unit (Math.ScaleB(unit, 30))
        |> Array.takeWhile (profile >> Double.IsFinite)
        |> Array.fold max unit

    let far, farther = profile (max (farthest / 1024.0) (sqrt (unit * farthest))), profile farthest

    [
        "finite", true, badValue (fun _ _ cost -> not (Double.IsFinite cost)) measure.Cost sets
        "identity", true, badValue (fun x y cost -> if x = y then cost <> 0.0 else cost <= 0.0) measure.Cost sets
        "symmetric", true, asymmetry measure.Cost sets
        "monotone", true, KernelLaws.rise -1.0 profile xs (Array.map profile xs)
        "triangle inequality", false, List.tryPick (shortcut measure) sets
        "bounded",
        false,
        (if farther <= far * 1.001 then
             None
         else
             Some("still grows, to " + Number.brief farther + " at a difference of " + Number.brief farthest))
        yield! Definiteness.ofMeasure measure.Term
    ]

let checkMercer (kernel: Mercer) : (string * bool * string option) list =
    let sets = clouds (defaultArg (MeasureTerm.unit (MeasureTerm.Induced kernel.Term)) 1.0)
    let infinite = badValue (fun _ _ value -> not (Double.IsFinite value)) kernel.Value sets

    [
        "finite", true, infinite
        "symmetric", true, asymmetry kernel.Value sets
        Definiteness.law, true, infinite |> Option.orElseWith (fun () -> Definiteness.breach kernel.Term)
    ]
