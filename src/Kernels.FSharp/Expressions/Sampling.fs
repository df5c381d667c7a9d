/// Finding one's way around a function of a distance whose units are unknown.
module internal NlmToolkit.Kernels.Sampling

open System

/// The distances that are looked at: 2^-100 to 2^100.
let nearest: float = Math.ScaleB(1.0, -100)
let farthest: float = Math.ScaleB(1.0, 100)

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

/// The distance at which a function has first moved by half of its value at 0: its natural unit. 1 if it has none.
let width (f: float -> float) : float =
    let start = f 0.0
    let near x = abs (f x - start) <= 0.5 * abs start

    let rec ascend x =
        if x > farthest then 1.0
        elif near x then ascend (2.0 * x)
        elif x = nearest then 1.0
        else boundary near (x / 2.0) x

    ascend nearest
