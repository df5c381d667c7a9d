/// Channels that follow from one another, and bands that help one another.
module NlmToolkit.Tests.ChannelTests

open Expecto
open NlmToolkit.Engine

let private picture =
    NlmToolkit.Imaging.ImageFile.Load(System.IO.Path.Combine(repository, "samples/camera.png")).Pixels

let private view x y = picture.Crop(x, y, 64, 64)

/// Bands that are mixtures of two views, which change smoothly from band to band.
let bands (count: int) =
    PlanarImage.Stack [|
        for band in 1..count ->
            (0.6 + 0.4 * cos (float band / 3.0)) * view 170 90
            + (0.1 * sin (float band / 2.0)) * view 250 130
            + 40.0
    |]

let private apart (source: PlanarImage) = Denoiser.Auto(source.AsSeparateChannels())

/// How much of a feature each band of a result shows, beside the result without it.
let private shares (feature: PlanarImage) (difference: PlanarImage) = [
    for band in 0 .. difference.Channels - 1 -> average (difference.Channel band * feature) / average (feature * feature)
]

let private spots (sigma: float) =
    image 64 64 1 (fun x y _ -> exp (-(float (x % 32 - 16) ** 2.0 + float (y % 32 - 16) ** 2.0) / (2.0 * sigma * sigma)))

[<Tests>]
let tests =
    testList "engine.channels" [
        testCase "empty, constant, repeated, tinted and summed channels stay so, and cost the others nothing"
        <| fun () ->
            let first, second = view 170 90 |> noisy 12.0 1 |> asBytes, view 300 400 |> noisy 12.0 2 |> asBytes
            let empty = 0.0 * first

            let layouts: (PlanarImage -> PlanarImage -> PlanarImage list) list = [
                fun a _ -> [ empty; a; empty ]
                fun a _ -> [ a; empty + 255.0; a ]
                fun a b -> [ a; b; a ]
                fun a b -> [ empty; a; b; b; a ]
            ]

            for layout in layouts do
                Denoiser.Auto(PlanarImage.Stack(List.toArray (layout first second)))
                |> same (PlanarImage.Stack(List.toArray (layout (Denoiser.Auto first) (Denoiser.Auto second))))

            let orange = Denoiser.Auto(PlanarImage.Stack(first, asBytes (0.6 * first), empty))
            orange.Channel 1 |> agree 0.3 (0.6 * Denoiser.Auto first)
            let summed = Denoiser.Auto(PlanarImage.Stack(first, second, first + second))
            summed.Channel 2 |> agree 0.01 (summed.Channel 0 + summed.Channel 1)

        testCase "a channel with one small spot is not empty"
        <| fun () ->
            let grey = view 170 90 |> noisy 12.0 1
            let lone = image 64 64 1 (fun x y _ -> if abs (x - 9) + abs (y - 50) < 2 then 90.0 else 0.0)
            at (Denoiser.Auto(PlanarImage.Stack(grey, lone, grey))) 9 50 1 |> near 1.0 90.0

        testCase "grey under paint is denoised, in a page and in a volume, and the paint stays"
        <| fun () ->
            let painted (grey: PlanarImage) =
                image 64 64 3 (fun x y c -> if x < 12 && y < 30 then [ 250.0; 20.0; 0.0 ][c] else at grey x y 0)

            let pages = [| for seed in 1..3 -> view 170 90 |> noisy 12.0 seed |> painted |]

            for result in [ Denoiser.Auto pages[1]; (through (AutoFilter()) (Volume pages))[1] ] do
                result |> same (painted (result.Channel 0))
                psnr (painted (view 170 90)) result - psnr (painted (view 170 90)) pages[1] |> above 3.0

        testCase "each band's level is measured, and the bands gain from one another"
        <| fun () ->
            let level band = 6.0 + 0.5 * float band
            let unit = PlanarImage(64, 64, 20) |> noisy 1.0 1
            let source = bands 20 + image 64 64 20 (fun x y band -> level band * at unit x y band)
            let noise = NoiseEstimate.Of source
            noise.IsJoint |> equal true
            noise.ChannelSigmas |> Seq.iteri (fun band sigma -> sigma / level band |> near 0.08 1.0)
            psnr (bands 20) (Denoiser.Auto source) - psnr (bands 20) (apart source) |> above 3.0

            Denoiser.Auto(source, null, RunOptions(Threads = 1))
            |> same (Denoiser.Auto(source, null, RunOptions(Threads = 3)))

            Denoiser.Auto(source, AutoOptions(Strength = 0.0)) |> agree 0.01 source

        testCase "noise that neighbouring bands share is removed too"
        <| fun () ->
            let white = PlanarImage(64, 64, 22) |> noisy 5.0 1

            let source =
                bands 20
                + image 64 64 20 (fun x y band -> at white x y band + 2.0 * at white x y (band + 1) + at white x y (band + 2))

            psnr (bands 20) (Denoiser.Auto source) - psnr (bands 20) (apart source) |> above 2.0

        testCase "magnitudes lose their bias where the level varies"
        <| fun () ->
            let clean =
                image 64 64 16 (fun x y band ->
                    if x < 16 then 0.0
                    elif y < 20 then 30.0
                    else (40.0 + at picture (170 + x) (90 + y) 0) * (1.0 + 0.02 * float band))

            let level = image 64 64 16 (fun x _ _ -> 10.0 + 0.15 * float x)
            let part seed = level * (0.0 * clean |> noisy 1.0 seed)
            let source = (clean + part 1).Zip(part 2, fun a b -> sqrt (a * a + b * b))
            let result = Denoiser.Auto(source, AutoOptions(Family = NoiseFamily.Rician))
            NoiseEstimate.Of(source).IsJoint |> equal true
            average (source.Crop(44, 2, 18, 14)) |> above 35.0
            average (result.Crop(44, 2, 18, 14)) |> near 1.5 30.0

        for count in [ 5; 20 ] do
            testCase $"what one of {count} bands shows is kept there, and not copied"
            <| fun () ->
                let feature, options = 50.0 * spots 1.5, AutoOptions(Sigma = 10.0)
                let marks = image 64 64 count (fun x y band -> if band = 2 then at feature x y 0 else 0.0)

                // One draw's noise under four spots is itself 4% of them, so the mean of several is judged.
                let change seed =
                    let source = bands count |> noisy 10.0 seed
                    Denoiser.Auto(source + marks, options) - Denoiser.Auto(source, options)

                let kept = shares feature (List.reduce (+) (List.map change [ 1..5 ]) / 5.0)
                kept[2] |> above 0.85
                kept |> List.removeAt 2 |> List.map abs |> List.max |> below 0.08

        testCase "a small activation is kept in a volume, and a zeroed background stays zero"
        <| fun () ->
            let isActive x y z = (x - 20) * (x - 20) + (y - 20) * (y - 20) + (z - 4) * (z - 4) <= 12
            let isOn time = time / 5 % 2 = 1

            let pages = [|
                for z in 0..8 ->
                    image 40 40 40 (fun x y time ->
                        at picture (170 + x + z) (90 + y) 0 + 100.0 + (if isActive x y z && isOn time then 10.0 else 0.0))
                    |> noisy 10.0 z
                    |> (*) (image 40 40 40 (fun x _ _ -> if x < 6 then 0.0 else 1.0))
            |]

            let results = through (AutoFilter()) (Volume pages)

            let mean on =
                List.average [
                    for x, y in List.allPairs [ 18..22 ] [ 18..22 ] do
                        for time in List.filter (isOn >> (=) on) [ 0..39 ] -> at results[4] x y time
                ]

            (mean true - mean false) / 10.0 |> above 0.8
            results[4].Crop(0, 0, 6, 40) |> same (PlanarImage(6, 40, 40))

        testCase "bands that share nothing, or have moved, are denoised one by one"
        <| fun () ->
            for step in [ 3; 35 ] do
                let source =
                    PlanarImage.Stack [| for band in 0..9 -> view (100 + step * band) (90 + step * (band * band % 7)) |]
                    |> noisy 10.0 1

                Denoiser.Auto source |> same (apart source)
    ]
