/// No series is worse for being one.
module NlmToolkit.Tests.SeriesTests

open System
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Tests.ChannelTests

let private apart (source: PlanarImage) = Denoiser.Auto(source.AsSeparateChannels())
let private lead (clean: PlanarImage) source = psnr clean (Denoiser.Auto source) - psnr clean (apart source)
let private changed (source: PlanarImage) change = image 64 64 source.Channels (fun x y c -> change x y c (at source x y c))

[<Tests>]
let tests =
    testList "situations.series" [
        for count in [ 5; 24 ] do
            testCase $"cosmic rays in {count} bands go first, at the border too"
            <| fun () ->
                let source =
                    changed (bands count |> noisy 10.0 1) (fun x y c v ->
                        if (x, y) = (7 * c % 64, c % 3) || (x, y) = (40, 20 + c) then v + 900.0 else v)

                lead (bands count) source |> above 1.0
                Array.max (samples (Denoiser.Auto source - bands count)) |> below 100.0

            testCase $"a damaged band among {count} is as good as alone, and spoils no other"
            <| fun () ->
                let random, clean = Random 1, bands count

                let source =
                    changed (noisy 10.0 1 clean) (fun _ _ c v -> if c = 3 && random.NextDouble() < 0.04 then 400.0 else v)

                let result, alone = Denoiser.Auto source, apart source

                let gain band =
                    psnr (clean.Channel band) (result.Channel band) - psnr (clean.Channel band) (alone.Channel band)

                gain 3 |> above -0.5
                gain 1 |> above 0.5

        testCase "noise that all bands share is noise"
        <| fun () ->
            let common = PlanarImage(64, 64) |> noisy 7.0 2

            lead (bands 24) (changed (bands 24 |> noisy 7.0 1) (fun x y _ v -> v + at common x y 0))
            |> above -0.3

        let awkward: (string * (PlanarImage -> PlanarImage)) list = [
            "a dark tail", (fun clean -> (Map Situation.noises).["a dark tail"] 14.0 (Random 1) clean)
            "speckle", speckled 30.0
            "grain of unequal sizes",
            (fun clean ->
                PlanarImage.Stack [|
                    for band in 0 .. clean.Channels - 1 ->
                        NlmToolkit.Lab.SyntheticNoise(Gaussian = 10.0, Grain = 0.55 + 0.03 * float band).AddTo(clean.Channel band, band)
                |])
        ]

        for name, record in awkward do
            testCase $"twelve bands under {name} gain from one another"
            <| fun () -> lead (bands 12) (record (bands 12)) |> above 1.5

        testCase "dyes with photon noise join"
        <| fun () ->
            let source = photons 1 (0.3 * bands 4)
            NoiseEstimate.Of(source).IsJoint |> equal true
            lead (0.3 * bands 4) source |> above 0.5

        testCase "a few bright spots keep their own level of photon noise"
        <| fun () ->
            let clean =
                image 96 96 24 (fun x y c ->
                    let near place = float (place % 32 - 16)
                    let spot = exp (-(near x ** 2.0 + near y ** 2.0) / 4.0)
                    4.0 + 400.0 * spot * (1.2 + sin (float c / 4.0 + float (x / 32))))

            List.averageBy (fun seed -> lead clean (photons seed clean)) [ 1..3 ] |> above 4.3

        testCase "a smooth cube of many bands joins"
        <| fun () ->
            let clean =
                image 48 48 150 (fun x y c ->
                    100.0
                    + 20.0 * sin (float c / 9.0) * sin (float x / 6.0)
                    + 15.0 * cos (float c / 20.0 + float y / 7.0))

            lead clean (noisy 12.0 1 clean) |> above 5.0

        testCase "one pixel's response is kept, in its own bands"
        <| fun () ->
            let places, isOn = List.allPairs [ 8..12..56 ] [ 8..12..56 ], (fun band -> band / 10 = 1)

            let result =
                Denoiser.Auto(
                    changed (bands 30 |> noisy 10.0 1) (fun x y c v -> if isOn c && List.contains (x, y) places then v + 35.0 else v)
                )

            let error = result - bands 30

            let mean on =
                List.average [
                    for x, y in places do
                        for band in List.filter (isOn >> (=) on) [ 0..29 ] -> at error x y band
                ]

            (mean true - mean false) / 35.0 |> above 0.6

        testCase "faint spots in one of many bands are kept"
        <| fun () ->
            let spots =
                image 64 64 1 (fun x y _ -> 20.0 * exp (-float(pown (x % 16 - 8) 2 + pown (y % 16 - 8) 2) / 4.5))

            let kept seed =
                let plain = bands 40 |> noisy 10.0 seed
                let marked = changed plain (fun x y c v -> if c = 20 then v + at spots x y 0 else v)
                average ((Denoiser.Auto marked - Denoiser.Auto plain).Channel 20 * spots) / average (spots * spots)

            List.averageBy kept [ 1..3 ] |> above 0.75

        testCase "bands that stay apart say why"
        <| fun () ->
            let source =
                PlanarImage.Stack [|
                    for seed in 1..4 -> PlanarImage(96, 96) |> noisy 90.0 seed |> Situation.blurred 1.5 |> noisy 10.0 (seed + 9)
                |]

            string (NoiseEstimate.Of source) |> contains "stay apart, since they share too little"

        testCase "the leading axes are those of the whole decomposition"
        <| fun () ->
            let products = Arithmetic.ChannelAlgebra.Products([| bands 160 |> noisy 10.0 1 |], RunOptions())
            let struct (all, _) = Arithmetic.ChannelAlgebra.Principal products
            let struct (leading, _) = Arithmetic.ChannelAlgebra.Leading(products, 2.0 * all[5], 4)
            float leading.Length |> below 40.0

            for axis in 0..2 do
                leading[axis] / all[axis] |> near 1e-3 1.0
    ]
