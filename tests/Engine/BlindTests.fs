module NlmToolkit.Tests.BlindTests

open System
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private clean = scene 160 160 1
let private photo = noisy 20.0 1 clean
let private auto quality source = Denoiser.Auto(source, AutoOptions(Quality = quality))

[<Tests>]
let tests =
    testList "engine.blind" [
        testCase "each quality is better than the one before"
        <| fun () ->
            psnr clean photo + 8.0 :: List.map (fun quality -> psnr clean (auto quality photo)) qualities
            |> List.pairwise
            |> List.iter (fun (worse, better) -> above worse better)

        testCase "mixed, photon and blotchy noise are removed"
        <| fun () ->
            let color = scene 160 160 3

            for source, gain in
                [
                    SyntheticNoise(Gaussian = 15.0, Impulse = 0.2).AddTo(color, 1), 15.0
                    SyntheticNoise(Poisson = 3.0).AddTo(color, 1), 12.0
                    blotchy color, 5.0
                ] do
                psnr color (Denoiser.Auto source) |> above (psnr color source + gain)

        testCase "the bias that clipping leaves is undone"
        <| fun () ->
            let dark = map (fun v -> v - 60.0 |> max 10.0) clean
            let result = Denoiser.Auto(noisy 30.0 1 dark |> asBytes)
            result.Crop(100, 10, 50, 50) |> samples |> Array.average |> near 2.0 10.0

        testCase "a lone highlight survives above a level at which samples pile up"
        <| fun () ->
            let source = scene 400 400 1 |> noisy 5.0 1 |> map (min 200.0)

            for x, y in List.allPairs [ 301; 302 ] [ 50; 51 ] do
                source[x, y] <- 255.0f

            at (auto Quality.Fast source) 301 50 0 |> near 15.0 255.0

        testCase "clean, constant and tiny images come through"
        <| fun () ->
            for quality in qualities do
                auto quality clean |> psnr clean |> above 50.0

                for width, height in [ 1, 1; 1, 30; 30, 1; 5, 4; 17, 16 ] do
                    let flat, tiny = image width height 3 (fun _ _ c -> float c), photo.Crop(0, 0, width, height)
                    auto quality flat |> same flat
                    auto quality tiny |> agree 70.0 (clean.Crop(0, 0, width, height))

        testCase "the units do not matter"
        <| fun () ->
            for scale, offset in [ 1e-6, 0.0; 1e20, 0.0; 100.0, -9000.0 ] do
                Denoiser.Auto(map (fun v -> v * scale + offset) photo)
                |> map (fun v -> (v - offset) / scale)
                |> psnr (Denoiser.Auto photo)
                |> above 55.0

        testCase "grey saved as colour gives the grey result, and other channels go one by one"
        <| fun () ->
            for channels in [ 2; 3 ] do
                let copies (grey: PlanarImage) = image 160 160 channels (fun x y _ -> at grey x y 0)
                Denoiser.Auto(copies photo) |> same (copies (Denoiser.Auto photo))

        testCase "strength sets how much is removed"
        <| fun () ->
            let color = scene 96 96 3 |> noisy 15.0 1
            let removed options = Metrics.Mse(color, Denoiser.Auto(color, options))
            removed (AutoOptions(Strength = 0.0)) |> equal 0.0
            removed (AutoOptions(Strength = 0.5)) |> below (0.8 * removed (AutoOptions()))
            removed (AutoOptions(ChromaStrength = 0.2)) |> below (0.8 * removed (AutoOptions()))

        testCase "a sigma map beats one level where the noise varies"
        <| fun () ->
            let levels, unit =
                image 160 160 1 (fun x _ _ -> 3.0 + float x / 4.0), PlanarImage(160, 160) |> noisy 1.0 1

            let source = image 160 160 1 (fun x y c -> at clean x y c + at levels x y c * at unit x y c)

            psnr clean (Denoiser.Auto(source, AutoOptions(SigmaMap = levels)))
            |> above (psnr clean (Denoiser.Auto(source, AutoOptions(Sigma = 23.0))) + 2.0)

        testCase "a user's kernel drives the pilot"
        <| fun () ->
            let with' factor =
                Denoiser.Auto(
                    photo,
                    AutoOptions(Quality = Quality.Fast, PilotKernel = Func<_, _>(fun sigma -> Kernel.tukey (factor * sigma)))
                )

            // A kernel that averages nothing leaves only the blur that the mix of the sizes can make.
            with' 2.0 |> psnr clean |> above (psnr clean (with' 0.01) + 2.0)
            with' 2.0 |> psnr clean |> above (psnr clean photo + 8.0)

        testCase "a burst of frames is cleaner than one"
        <| fun () ->
            let clean = scene 64 64 2
            let frames = [ for seed in 1..5 -> noisy 20.0 seed clean ]
            let results = AutoFilter().ApplyToVolume frames |> Seq.toList
            results.Length |> equal 5
            psnr clean results[2] |> above (psnr clean (Denoiser.Auto frames[2]) + 2.0)
    ]
