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

/// Noise of level 8 that was blurred as a camera's is, added to a picture.
let blotchy (source: PlanarImage) =
    let white = PlanarImage(source.Width, source.Height, source.Channels) |> noisy 24.0 1
    source.Zip(Denoiser.Local(white, NlmToolkit.Kernels.Measure.l2), System.Func<float32, float32, float32> (+))

let photons seed (light: PlanarImage) = SyntheticNoise(Poisson = 1.0).AddTo(light, seed)

/// Adds Gaussian noise whose level is a function of the place.
let noisyBy (sigma: int -> int -> float) (clean: PlanarImage) =
    let unit = PlanarImage(clean.Width, clean.Height, clean.Channels) |> noisy 1.0 1
    image clean.Width clean.Height clean.Channels (fun x y c -> at clean x y c + sigma x y * at unit x y c)

let speckled looks (clean: PlanarImage) =
    let random = Random 1
    clean |> map (fun v -> v * MathNet.Numerics.Distributions.Gamma.Sample(random, looks, looks))

let rician sigma (clean: PlanarImage) =
    (noisy sigma 1 clean).Zip(noisy sigma 2 (map (fun _ -> 0.0) clean), fun a b -> sqrt (a * a + b * b))

let average source = Array.average (samples source)

let qualities = [ Quality.Fast; Quality.Balanced; Quality.Best ]

/// Pages with these values by x, y and z.
let stack width height depth (sample: int -> int -> int -> float) =
    Array.init depth (fun z -> image width height 1 (fun x y _ -> sample x y z))

let through (filter: Filter) (volume: Volume) = filter.ApplyTo volume |> Seq.toArray
let meanPsnr (clean: PlanarImage[]) (results: PlanarImage[]) = Array.map2 psnr clean results |> Array.average
