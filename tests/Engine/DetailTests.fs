/// The promise of docs/blind.md: what stands clearly out of the noise comes back, and nothing else does.
module NlmToolkit.Tests.DetailTests

open Expecto
open NlmToolkit.Engine

let private side, spacing, sigma = 120, 24, 10.0

/// A feature's shape by its offsets in x, y and z.
let private bell width depth (x: int) (y: int) (z: int) =
    exp (-float(x * x + y * y) / (2.0 * width * width) - float (z * z) / (2.0 * depth * depth))

let private line (dx, dy) x y z = if z = 0 && List.contains (x, y) [ for t in -3 .. 3 -> t * dx, t * dy ] then 1.0 else 0.0

let private flat = [
    "a dot", bell 1.0 0.01
    "a wide spot", bell 2.5 0.01
    "a thin line", line (1, 0)
    "a slanted line", line (1, -1)
]

let private deep = [
    "one voxel", bell 0.01 0.01
    "a ball", bell 1.0 1.0
    "a wide ball through the pages", bell 2.0 2.0
    "a thread through the pages", bell 0.5 1.5
]

let private geometries: (string * int * _ list * (PlanarImage[] -> Volume)) list = [
    "a page", 1, flat, Volume
    "voxels", 7, flat @ deep, Volume
    "thick slices", 7, flat, (fun pages -> Volume(pages, Spacing = 3.0))
    "a clip", 7, flat @ deep, (fun pages -> Volume(pages, IsVideo = true))
]

/// The share of their contrast that a grid of features keeps, bright and dark by turns, each so many σ to a matched filter.
/// It is over the share that the noisy pages show, which differs from draw to draw.
let private kept quality depth (asVolume: PlanarImage[] -> Volume) score shape =
    let feature x y z =
        let sign = if (x / spacing + y / spacing) % 2 = 0 then 1.0 else -1.0
        sign * shape (x % spacing - spacing / 2) (y % spacing - spacing / 2) (z - depth / 2)

    let features = stack side side depth feature
    let energy = features |> Array.collect samples |> Array.sumBy (fun v -> v * v)
    let height = score * sigma / sqrt (energy / float (pown (side / spacing) 2))

    let pages =
        features |> Array.mapi (fun z page -> page |> map (fun v -> 100.0 + height * v) |> noisy sigma z)

    let results = through (AutoFilter(AutoOptions(Quality = quality, Sigma = sigma))) (asVolume pages)

    let contrast (images: PlanarImage[]) =
        (Array.collect samples images, Array.collect samples features)
        ||> Array.map2 (fun sample shape -> (sample - 100.0) * shape)
        |> Array.sum

    contrast results / contrast pages

[<Tests>]
let tests =
    testList "engine.detail" [
        for geometry, depth, features, asVolume in geometries do
            let shares =
                lazy
                    [
                        for quality, (name, shape) in List.allPairs qualities features ->
                            quality, name, kept quality depth asVolume 9.0 shape
                    ]

            testCase $"in {geometry}, features of 9σ keep three quarters of their contrast"
            <| fun () ->
                for quality, name, share in shares.Value do
                    // As the manual says, fast tests each frame of a clip by itself, and these are under 6σ in any one.
                    let isLive = geometry = "a clip" && quality = Quality.Fast
                    let least = if isLive && name.EndsWith "through the pages" then 0.5 else 0.75
                    Expect.isGreaterThan share least $"{name} at {quality}"

            testCase $"in {geometry}, no feature gains a tenth of its contrast"
            <| fun () ->
                for quality, name, share in shares.Value do
                    Expect.isLessThan share 1.1 $"{name} at {quality}"

            testCase $"in {geometry}, noise alone leaves few spots"
            <| fun () ->
                let width = if depth = 1 then 400 else 150
                let pages = stack width width depth (fun _ _ _ -> 100.0) |> Array.mapi (noisy sigma)

                through (AutoFilter()) (asVolume pages)
                |> Array.collect samples
                |> Array.filter (fun v -> abs (v - 100.0) > 2.0 * sigma)
                |> Array.length
                |> float
                |> below 8.0

        testCase "the long tail of few photons makes no spots"
        <| fun () ->
            let result = image 400 400 1 (fun x _ _ -> if x < 300 then 1.0 else 6.0) |> photons 1 |> Denoiser.Auto

            result.Crop(0, 0, 290, 400)
            |> samples
            |> Array.filter (fun v -> v > 3.0)
            |> Array.length
            |> float
            |> below 8.0

        testCase "a spot of colour alone comes back"
        <| fun () ->
            let red x y c = 20.0 * bell 1.5 1.0 (x % 24 - 12) (y % 24 - 12) 0 * float (1 - c)
            let result = image 96 96 3 (fun x y c -> 100.0 + red x y c) |> noisy 8.0 1 |> Denoiser.Auto

            List.allPairs [ 12..24..96 ] [ 12..24..96 ]
            |> List.averageBy (fun (x, y) -> at result x y 0 - 100.0)
            |> above 15.0

        testCase "in a clip a hot pixel goes, and a flash of one pixel stays"
        <| fun () ->
            let sample x y z =
                if x % 16 = 3 && y % 32 = 5 then 160.0
                elif (x, y, z) = (42, 50, 3) then 150.0
                else 100.0

            let results =
                through (AutoFilter()) (Volume(stack 96 96 7 sample |> Array.mapi (noisy 4.0), IsVideo = true))

            [ for page in results -> at page 19 37 0 ] |> List.max |> below 110.0
            at results[3] 42 50 0 |> above 135.0
    ]
