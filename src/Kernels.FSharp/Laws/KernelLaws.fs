/// Searches for witnesses against the laws of a kernel. Each search gives None when it finds nothing.
module internal NlmToolkit.Kernels.KernelLaws

open System

/// Distances in order: sparse over every scale, dense over the body, the tail and each side of a break point.
let grid (f: float -> float) (breaks: seq<float>) : float[] =
    let width = Sampling.width f
    let floor = 1e-6 * abs (f 0.0)
    let tail = min (1000.0 * width) (Sampling.lastWhere (fun x -> abs (f x) > floor))

    [|
        yield! Sampling.geometric 4 (width * 1e-9) (width * 1e9)
        yield! Sampling.geometric 256 (width / 4.0) (width * 256.0)
        yield! Sampling.linear 8192 (4.0 * width)
        yield! Sampling.linear 8192 (2.0 * tail)
        for point in breaks do
            yield! [ point * (1.0 - 1e-9); point; point * (1.0 + 1e-9) ]
            yield! Sampling.linear 256 (2.0 * point)
    |]
    |> Array.sort
    |> Array.distinct

let private at (f: float -> float) (x: float) : string = Number.brief (f x) + " at x = " + Number.exact x

/// A round distance at which the weight is bad, from the first stretch of such distances.
let firstBad (bad: float -> float -> bool) (f: float -> float) (xs: float[]) (ys: float[]) : string option =
    Seq.tryFind (fun i -> bad xs[i] ys[i]) (seq { 0 .. xs.Length - 1 })
    |> Option.map (fun i ->
        let x =
            seq {
                for digits in 1..17 do
                    yield!
                        [
                            Number.rounded digits xs[i]
                            Number.rounded digits (xs[i] * (1.0 + 10.0 ** float (1 - digits) / 2.0))
                        ]
            }
            |> Seq.find (fun x -> bad x (f x))

        "is " + at f x)

/// Two round distances between which sign·f goes up by more than its rounding error there.
let rise (sign: float) (error: float -> float) (f: float -> float) (xs: float[]) (values: float[]) : string option =
    let ys = values |> Array.map ((*) sign)

    let above (low: int) (high: int) =
        ys[high] > ys[low] && ys[high] > ys[low] + 1e-9 * abs ys[low] + error xs[low] + error xs[high]

    let lowest = Array.scan (fun best i -> if ys[i] <= ys[best] then i else best) 0 [| 1 .. ys.Length - 1 |]

    Seq.tryFind (fun i -> above lowest[i] i) (seq { 1 .. ys.Length - 1 })
    |> Option.map (fun i ->
        let top =
            seq { i .. ys.Length - 1 }
            |> Seq.find (fun j ->
                j = ys.Length - 1
                || ys[j + 1] < ys[j]
                || Double.IsNaN ys[j + 1]
                || xs[j] > 16.0 * max xs[i] xs[xs.Length / 2])

        let low, high = xs[lowest[i]], xs[top]
        let shown x = sign * Number.rounded 4 (f x)

        let a, b =
            seq { for digits in 1..16 -> Number.rounded digits low, Number.rounded digits high }
            |> Seq.tryFind (fun (a, b) -> a < b && shown a < shown b)
            |> Option.defaultValue (low, high)

        (if sign > 0.0 then "rises from " else "falls from ") + at f a + " to " + at f b)

/// A step that stays as the interval around it shrinks to nothing.
let jump (f: float -> float) (xs: float[]) (ys: float[]) : string option =
    let least = 1e-4 * abs ys[0]

    let rec narrow steps low high =
        let middle = (low + high) / 2.0

        if abs (f high - f low) <= least || Double.IsNaN(f high - f low) then None
        elif steps = 0 || middle = low || middle = high then Some(low, high)
        elif abs (f middle - f low) >= abs (f high - f middle) then narrow (steps - 1) low middle
        else narrow (steps - 1) middle high

    seq { 0 .. xs.Length - 2 }
    |> Seq.filter (fun i -> abs (ys[i + 1] - ys[i]) > least)
    |> Seq.tryPick (fun i -> narrow 200 xs[i] xs[i + 1])
    |> Option.map (fun (low, high) ->
        "jumps from "
        + Number.brief (f low)
        + " to "
        + Number.brief (f high)
        + " at x = "
        + Number.brief low)

/// Each law's name, whether a filter needs it, and its witness.
let check (kernel: Kernel) : (string * bool * string option) list =
    let f = kernel.Weight
    let xs = grid f kernel.BreakPoints
    let ys = Array.map f xs
    let beyond = kernel.Support * (1.0 + 1e-12)

    [
        "finite", true, firstBad (fun _ y -> not (Double.IsFinite y)) f xs ys
        "non-negative", true, firstBad (fun _ y -> y < 0.0) f xs ys
        "positive at 0", true, (if f 0.0 > 0.0 then None else Some("is " + at f 0.0))
        "monotone", true, rise 1.0 (fun _ -> 0.5e-12 * abs ys[0]) f xs ys
        "support",
        true,
        firstBad (fun x y -> x > beyond && y <> 0.0) f xs ys
        |> Option.map (fun found -> found + ", beyond its support of " + Number.brief kernel.Support)
        "continuous", false, jump f xs ys
    ]
