/// Finding one's way around a function of a distance whose units are unknown.
module internal NlmToolkit.Kernels.Sampling

open System

/// The distances that are looked at: 2^-150 to 2^150, which takes in all that samples of single precision can have.
let nearest: float = Math.ScaleB(1.0, -150)
let farthest: float = Math.ScaleB(1.0, 150)

let geometric (perOctave: int) (low: float) (high: float) : float[] =
    let count = int (Math.Log2(high / low) * float perOctave)
    Array.init (count + 1) (fun i -> low * Math.Pow(2.0, float i / float perOctave))

let linear (count: int) (high: float) : float[] = Array.init (count + 1) (fun i -> high * float i / float count)

/// The last point from low towards high at which the test holds, given that it holds at low and fails at high.
let boundary (holds: float -> bool) (low: float) (high: float) : float =
    let rec narrow steps low high =
        let middle = low + (high - low) / 2.0

        if steps = 0 || middle = low || middle = high then low
        elif holds middle then narrow (steps - 1) middle high
        else narrow (steps - 1) low middle

    narrow 200 low high

/// The largest distance at which the test holds; infinity if it never stops holding, 0 if it never holds.
let lastWhere (holds: float -> bool) : float =
    let rec descend x =
        if x < nearest then 0.0
        elif holds x then boundary holds x (2.0 * x)
        else descend (x / 2.0)

    if holds farthest then infinity else descend (farthest / 2.0)

/// Where a function is largest, and its value there. Values that are not finite are passed over.
let peak (f: float -> float) : float * float =
    let higher (x, top) next =
        let value = f next
        if value > top && Double.IsFinite value then next, value else x, top

    // Each round looks more finely, on either side of the best so far.
    let rec refine (factor: float) best =
        if factor < 1.0 + 1e-9 then
            best
        else
            refine (sqrt factor) (List.fold higher best [ fst best * factor; fst best / factor ])

    geometric 4 nearest farthest |> Array.fold higher (higher (0.0, 0.0) 0.0) |> refine (2.0 ** 0.125)

/// A function's natural unit: where it has first moved by half of its value at 0 or, if it has a hump well above that
/// value, where it has come halfway down the hump again. 1 if it has neither.
let width (f: float -> float) : float =
    let rec leaves (level: float) x =
        let near x = abs (f x - level) <= 0.5 * abs level

        if x > farthest then None
        elif near x then leaves level (2.0 * x)
        elif x = nearest then None
        else Some(boundary near (x / 2.0) x)

    let place, top = peak f
    let pastHump = if top > 2.0 * abs (f 0.0) then leaves top (2.0 * place) else None

    pastHump
    |> Option.orElseWith (fun () -> if f 0.0 = 0.0 && top > 0.0 then None else leaves (f 0.0) nearest)
    |> Option.defaultValue 1.0
