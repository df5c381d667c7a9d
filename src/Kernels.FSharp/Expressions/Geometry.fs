/// Where a kernel ends and where it bends, carried through every operator.
module internal NlmToolkit.Kernels.Geometry

open System

let private shifted (sigma: float) (x: float) : float = sqrt (x * x + 2.0 * sigma * sigma)

/// Where a map that never falls passes the given value.
let private preimage (map: Mapping) (value: float) : float =
    let f = Term.curve map
    if Double.IsInfinity value then value else Sampling.lastWhere (fun x -> f x <= value)

let rec support (term: Term) : float =
    match term with
    | Builtin(shape, values) -> shape.Support(List.toArray values)
    | Free(_, declared) -> declared
    | Mix(0.0, k, _)
    | Mix(1.0, _, k)
    | Scale(_, k)
    | Power(_, k)
    | Profile k
    | Normalize k -> support k
    | Sum(a, b)
    | Maximum(a, b)
    | Mix(_, a, b) -> max (support a) (support b)
    | Product(a, b)
    | Minimum(a, b) -> min (support a) (support b)
    | Stretch(factor, k) -> factor * support k
    | Truncate(radius, k) -> min radius (support k)
    | Offset(sigma, k) -> shifted sigma (support k)
    | Warp(map, k) -> preimage map (support k)

/// Where one kernel passes above the other, as far as sampling shows.
let private crossings (a: Term) (b: Term) : float list =
    let f, g = Term.compile a, Term.compile b
    let widths = [ Sampling.width f; Sampling.width g ]

    let side x =
        let gap = f x - g x
        if abs gap > 1e-12 * (f x + g x) then sign gap else 0

    Sampling.geometric 32 (List.min widths / 64.0) (List.max widths * 64.0)
    |> Array.map (fun x -> x, side x)
    |> Array.filter (fun (_, s) -> s <> 0)
    |> Array.pairwise
    |> Array.filter (fun ((_, before), (_, after)) -> before <> after)
    |> Array.map (fun ((low, before), (high, _)) -> Sampling.boundary (fun x -> side x = before) low high)
    |> List.ofArray

/// The distances at which the kernel may have a kink or a jump, in order; a finite support is the last.
let rec breaks (term: Term) : float list =
    let inner =
        match term with
        | Builtin(shape, values) -> shape.Kinks(List.toArray values)
        | Free _ -> []
        | Sum(a, b)
        | Product(a, b)
        | Mix(_, a, b) -> breaks a @ breaks b
        | Minimum(a, b)
        | Maximum(a, b) -> breaks a @ breaks b @ crossings a b
        | Scale(_, k)
        | Power(_, k)
        | Normalize k
        | Profile k
        | Truncate(_, k) -> breaks k
        | Stretch(factor, k) -> breaks k |> List.map ((*) factor)
        | Offset(sigma, k) -> 0.0 :: breaks k |> List.map (shifted sigma)
        | Warp(map, k) -> breaks k |> List.map (preimage map)

    let last = support term

    last :: inner
    |> List.filter (fun x -> x > 0.0 && x <= last && Double.IsFinite x)
    |> List.distinct
    |> List.sort
