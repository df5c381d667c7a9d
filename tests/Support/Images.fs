[<AutoOpen>]
module NlmToolkit.Tests.Images

open System
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Lab

let image width height channels (sample: int -> int -> int -> float) =
    let plane c = Array.init (width * height) (fun i -> float32 (sample (i % width) (i / width) c))
    PlanarImage.Wrap(width, height, Array.init channels plane)

let at (source: PlanarImage) x y c = float source[x, y, c]
let map change (source: PlanarImage) = image source.Width source.Height source.Channels (fun x y c -> change (at source x y c))

let samples (source: PlanarImage) =
    Array.init source.Channels (fun c -> source.Plane(c).ToArray()) |> Array.concat |> Array.map float

/// Flat areas, a ramp, stripes and a disc, between 30 and 225.
let scene width height channels =
    image width height channels (fun x y c ->
        let u, v = float x / float width, float y / float height

        if (u - 0.3) ** 2.0 + (v - 0.35) ** 2.0 < 0.04 then 200.0 - 40.0 * float (c % 3)
        elif u > 0.65 && v > 0.5 then 128.0 + 60.0 * sin (float (x + y) * 0.7)
        elif v > 0.7 then 30.0 + 190.0 * u
        else 70.0 + 25.0 * float (c % 3))

let noisy sigma seed (clean: PlanarImage) = SyntheticNoise(Gaussian = sigma).AddTo(clean, seed)
let asBytes = map (fun sample -> Math.Clamp(Math.Round sample, 0.0, 255.0))
let psnr (clean: PlanarImage) result = Metrics.Psnr(clean, result)

let agree tolerance (expected: PlanarImage) (actual: PlanarImage) =
    (actual.Width, actual.Height, actual.Channels)
    |> equal (expected.Width, expected.Height, expected.Channels)

    Array.zip (samples expected) (samples actual)
    |> Array.iteri (fun i (a, b) ->
        if not (abs (a - b) <= tolerance || a.Equals b) then
            failtest $"at x = {i % actual.Width}, y = {i / actual.Width % actual.Height}: expected {a} ± {tolerance}, but got {b}")

let same = agree 0.0
