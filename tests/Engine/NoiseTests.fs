/// What the meter and the fit find, and what they must not take for evidence.
module NlmToolkit.Tests.NoiseTests

open System.IO
open System.Text.Json.Nodes
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Engine.Noise
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private clean, private large = scene 160 160 1, scene 256 256 1
let private photo = noisy 20.0 1 clean
let private sample name = ImageFile.Load(Path.Combine(repository, "samples", name)).Pixels

[<Tests>]
let tests =
    testList "engine.noise" [
        testCase "white noise is found at any level, and as white"
        <| fun () ->
            for sigma in [ 2.0; 10.0; 40.0 ] do
                let found = NoiseEstimate.Of(noisy sigma 1 clean)
                found.Sigma |> near (0.05 * sigma) sigma
                (found.Gain, found.Correlation, found.Impulse) |> equal (0.0, 0.0, 0.0)

        testCase "clipping does not lower it"
        <| fun () ->
            (NoiseEstimate.Of(clean |> map (fun v -> v - 45.0) |> noisy 40.0 1 |> asBytes)).Sigma
            |> near 2.0 40.0

        testCase "a flat border does not lower it"
        <| fun () ->
            let framed = image 300 300 1 (fun x y c -> if x < 160 && y < 160 then at photo x y c else 128.0)
            (NoiseEstimate.Of framed).Sigma |> near 1.0 20.0

        testCase "thin lines are not impulses"
        <| fun () ->
            let ruled = image 160 160 1 (fun x y _ -> if x % 23 = 0 || y % 29 = 0 then 20.0 else 200.0)
            (NoiseEstimate.Of(noisy 8.0 1 ruled)).Impulse |> equal 0.0

        testCase "each channel has its own level"
        <| fun () ->
            let unit = PlanarImage(160, 160, 3) |> noisy 1.0 1
            let color = scene 160 160 3

            let found =
                NoiseEstimate.Of(image 160 160 3 (fun x y c -> at color x y c + 5.0 * float (c + 1) * at unit x y c))

            Seq.iter2 (fun sigma -> near (0.06 * sigma) sigma) [ 5.0; 10.0; 15.0 ] found.ChannelSigmas

        testCase "photon noise shows its gain"
        <| fun () ->
            (NoiseEstimate.Of(SyntheticNoise(Poisson = 2.0, Gaussian = 3.0).AddTo(scene 256 256 1, 1))).Gain
            |> near 0.4 2.0

        testCase "blurred noise shows its correlation"
        <| fun () ->
            let found = NoiseEstimate.Of(blotchy (scene 256 256 1))
            found.Sigma |> near 1.5 8.0
            found.Correlation |> near 0.2 0.67

        testCase "uneven texture is not taken for a camera's noise"
        <| fun () ->
            let grain, patches =
                blotchy (PlanarImage(256, 256)), Denoiser.Local(PlanarImage(64, 64) |> noisy 2.0 5, Measure.l2)

            let removed strength =
                let texture =
                    image 256 256 1 (fun x y c ->
                        (if x < 128 then 60.0 else 200.0) + at grain x y c * strength (at patches (x / 4) (y / 4) 0))

                Metrics.Mse(texture, Denoiser.Auto texture)
                / Metrics.Mse(texture, image 256 256 1 (fun x _ _ -> if x < 128 then 60.0 else 200.0))

            removed exp |> below (removed (fun _ -> 1.0) / 3.0)

        testCase "impulses of both kinds are counted"
        <| fun () ->
            for noise in
                [
                    SyntheticNoise(Gaussian = 10.0, Impulse = 0.2)
                    SyntheticNoise(Gaussian = 10.0, SaltPepper = 0.2)
                ] do
                let found = NoiseEstimate.Of(noise.AddTo(clean, 1))
                found.Impulse |> near 0.03 0.2
                found.Sigma |> near 1.5 10.0

        testCase "the engine's meter gives the training script's answers"
        <| fun () ->
            let numbers (node: JsonNode) = [| for each in node.AsArray() -> each.GetValue<float>() |]

            for case in JsonNode.Parse(File.ReadAllText(Path.Combine(repository, "tests/Fixtures/meter.json"))).AsArray() do
                let picture = sample (string case["picture"])

                let patches =
                    ResizeArray [
                        for corner in Seq.map numbers (case["corners"].AsArray()) -> Patch(picture, int corner[1], int corner[0])
                    ]

                let read = Meter.Read(1, (fun _ -> struct (patches, picture)), RunOptions()) |> Array.exactlyOne
                Seq.iter2 (fun expected actual -> near 2e-3 expected (float (actual: float32))) (numbers case["bag"]) read.Outputs
                Seq.iter2 (fun expected actual -> near 5e-3 expected (float (actual: float32))) (numbers case["bins"]) read.Bins

                for patch, reading, expected in Seq.zip3 patches read.Patches (Seq.map numbers (case["patches"].AsArray())) do
                    reading.LogSigma - log (patch.Roughness()) |> near 2e-3 expected[0]
                    log reading.Error |> near 2e-3 expected[1]
                    reading.Evidence |> near 2e-3 (1.0 / (1.0 + exp expected[2]))

        testCase "any number of threads gives the same bits"
        <| fun () ->
            let source = scene 200 150 3 |> photons 1
            let run threads = Denoiser.Auto(source, run = RunOptions(Threads = threads))
            run 5 |> same (run 1)

        testCase "each family is found, with its curve"
        <| fun () ->
            let dark = image 256 256 1 (fun x y c -> if x > 170 && y < 120 then 0.0 else at large x y c)

            for family, source, sigmaAt in
                [
                    NoiseFamily.Gaussian, noisy 9.0 1 large, (fun _ -> 9.0)
                    NoiseFamily.Poisson, photons 1 large, sqrt
                    NoiseFamily.Speckle, speckled 16.0 large, (fun tone -> tone / 4.0)
                    NoiseFamily.Rician, rician 9.0 dark, (fun _ -> 9.0)
                ] do
                let found = NoiseEstimate.Of source
                found.Family |> equal family

                for tone in [ 70.0; 130.0; 200.0 ] do
                    found.SigmaAt tone |> near (0.1 * sigmaAt tone) (sigmaAt tone)

        testCase "a named family is taken"
        <| fun () -> (NoiseEstimate.OfPages([| photo |], NoiseFamily.Rician)).Family |> equal NoiseFamily.Rician

        testCase "noise that grows across the image shows in the field"
        <| fun () ->
            let found = NoiseEstimate.Of(large |> noisyBy (fun x _ -> 5.0 + 30.0 * float x / 256.0))

            for share in [ 0.2; 0.5; 0.8 ] do
                found.SigmaAt 70.0 * found.FieldAt(share, 0.3) |> near (1.0 + 3.0 * share) (5.0 + 30.0 * share)

        testCase "quiet bars and scattered gaps do not set the level"
        <| fun () ->
            let barred = image 256 256 1 (fun x y c -> if y < 40 || y > 215 then 16.0 else at large x y c)
            let found = NoiseEstimate.Of(barred |> noisyBy (fun _ y -> if y < 40 || y > 215 then 1.0 else 15.0))
            found.SigmaAt 70.0 * found.FieldAt(0.5, 0.3) |> near 1.2 15.0

            let holed =
                image 160 160 1 (fun x y c -> if (x * 7 + y * 13) % 50 = 0 || x > 100 then nan else at photo x y c)

            (NoiseEstimate.Of holed).Sigma |> near 1.5 20.0

        testCase "clean photographs read as nearly clean, and faint noise on them is found"
        <| fun () ->
            for name in [ "camera.png"; "coffee.png" ] do
                (NoiseEstimate.Of(sample name)).Sigma |> below 2.5
                (NoiseEstimate.Of(sample name |> noisy 5.0 1)).Sigma |> near 0.6 5.0

        testCase "a mosaic is told from noise, stripes and a photograph"
        <| fun () ->
            let color = sample "coffee.png"
            let mosaic shift = image 200 200 1 (fun x y _ -> at color x y ((x + shift) % 2 + y % 2)) |> noisy 8.0 1
            let stripes = image 160 160 1 (fun x y c -> at photo x y c + 60.0 * float (y % 2))

            [ mosaic 0; mosaic 1; photo; stripes; sample "camera.png" ]
            |> List.map (fun source -> (NoiseEstimate.Of source).IsMosaic)
            |> equal [ true; true; false; false; false ]

        testCase "what cannot be told is said"
        <| fun () ->
            (NoiseEstimate.Of(photo.Crop(0, 0, 5, 40))).Doubt |> contains "too small"
            (NoiseEstimate.Of(PlanarImage(40, 40))).Doubt |> contains "no noise"
            (NoiseEstimate.Of photo).Doubt |> equal null

        testCase "pages with the same noise get one estimate, and other noise its own"
        <| fun () ->
            let tracker = NoiseTracker()

            let levels = [
                for seed, sigma in List.indexed [ 10.0; 30.0; 10.0; 30.0; 10.0 ] -> tracker.Next(noisy sigma seed clean).Sigma
            ]

            levels |> equal [ levels[0]; levels[1]; levels[0]; levels[1]; levels[0] ]
            levels[1] |> near 1.5 30.0
            tracker.Next(noisy 11.5 9 clean).Sigma |> near 0.5 10.9

        testCase "known noise is given back as it was told"
        <| fun () ->
            let known =
                NoiseEstimate.Known(
                    large,
                    (fun tone -> sqrt (2.0 * tone)),
                    NoiseFamily.Poisson,
                    [| 1.0; 2.0; 2.0; 2.0 |],
                    (fun x _ -> 1.0 + x)
                )

            known.SigmaAt 50.0 |> near 0.01 10.0
            known.Gain |> near 0.01 2.0
            known.FieldAt(0.25, 0.9) |> near 1e-9 1.25
            known.Spectra[0][1] / known.Spectra[0][0] |> near 1e-9 2.0
            refused (fun () -> NoiseEstimate.Known(large, fun _ -> -1.0)) |> contains "must be positive"
    ]
