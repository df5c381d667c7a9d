module NlmToolkit.Tests.LabTests

open Expecto
open MathNet.Numerics.Statistics
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private grey = image 400 400 1 (fun _ _ _ -> 100.0)
let private drawn (noise: SyntheticNoise) = samples (noise.AddTo(grey, 1))
let private share test = Array.averageBy (fun value -> if test value then 1.0 else 0.0)
let private clean = scene 256 256 1
let private photo = noisy 20.0 1 clean
let private quick = NonLocalOptions(Patch = 5, Search = 11)
let private score (kernel: Kernel) = psnr clean (Denoiser.NonLocal(photo, kernel, quick))

[<Tests>]
let tests =
    testList "lab" [
        testList "noise" [
            testCase "Gaussian noise has its moments, and rows are independent"
            <| fun () ->
                let values = drawn (SyntheticNoise(Gaussian = 12.0))
                values.Mean() |> near 0.1 100.0
                values.StandardDeviation() |> near 0.1 12.0
                values.Kurtosis() |> near 0.05 0.0
                Correlation.Pearson(values[400..], values[.. values.Length - 401]) |> near 0.01 0.0

            testCase "Poisson-Gaussian noise has the variance gain·v + σ²"
            <| fun () ->
                for gain in [ 0.5; 20.0 ] do
                    let values = drawn (SyntheticNoise(Poisson = gain, Gaussian = 5.0))
                    values.Mean() |> near 0.4 100.0
                    values.Variance() / (100.0 * gain + 25.0) |> near 0.015 1.0

            testCase "impulses strike their share, evenly over the range"
            <| fun () ->
                let struck = drawn (SyntheticNoise(Impulse = 0.3)) |> Array.filter ((<>) 100.0)
                float struck.Length / 160000.0 |> near 0.005 0.3
                struck.Mean() |> near 1.0 127.5
                struck.StandardDeviation() |> near 1.0 (255.0 / sqrt 12.0)

            testCase "salt and pepper share theirs equally"
            <| fun () ->
                for level in [ 0.0; 255.0 ] do
                    drawn (SyntheticNoise(SaltPepper = 0.2)) |> share ((=) level) |> near 0.003 0.1

            testCase "α-stable noise has its characteristic function, in each reading"
            <| fun () ->
                for alpha, mix in List.allPairs [ 0.5; 1.0; 1.2; 1.7; 2.0 ] [ StableMix.Scaled; StableMix.Mixture; StableMix.Sum ] do
                    let values = drawn (SyntheticNoise(Gaussian = 2.0, Stable = alpha, StableMix = mix, StableShare = 0.4))

                    for t in [ 0.2; 0.7; 1.5 ] do
                        let gaussian, stable = exp (-2.0 * t * t), exp (-(t ** alpha))

                        let expected =
                            match mix with
                            | StableMix.Scaled -> gaussian ** 0.6 * stable ** (0.4 ** alpha)
                            | StableMix.Mixture -> 0.6 * gaussian + 0.4 * stable
                            | _ -> gaussian * stable

                        values |> Array.averageBy (fun v -> cos (t * (v - 100.0))) |> near 0.008 expected

            testCase "a seed gives one result on any number of threads"
            <| fun () ->
                let run seed threads =
                    SyntheticNoise(Gaussian = 5.0, Impulse = 0.1).AddTo(clean, seed, run = RunOptions(Threads = threads))

                run 1 7 |> same (run 1 1)
                Metrics.Mse(run 1 1, run 2 1) |> above 25.0
        ]

        testCase "the metrics have their closed forms"
        <| fun () ->
            let brighter = map ((+) 10.0) grey
            Metrics.Psnr(grey, brighter) |> near 1e-9 (20.0 * log10 25.5)
            Metrics.Nmse(grey, brighter) |> near 1e-12 0.01
            Metrics.Ssim(grey, brighter) |> near 1e-9 ((22000.0 + 6.5025) / (22100.0 + 6.5025))

            // A chessboard of ±10 has the mean of its ground and a variance of 100 under any wide window.
            Metrics.Ssim(grey, image 400 400 1 (fun x y _ -> if (x + y) % 2 = 0 then 110.0 else 90.0))
            |> near 1e-6 (58.5225 / 158.5225)

        testList "tuning" [
            let scanned = lazy ([ 30.0..1.0..70.0 ] |> List.map (Kernel.tukey >> score) |> List.max)

            testCase "against a reference it matches a fine scan"
            <| fun () ->
                let result = Tuner.Tune(photo, "tukey(?)", TuneOptions(Reference = clean, Filter = quick))
                score (Kernel.parse (string result.Kernel)) |> above (scanned.Value - 0.01)

            testCase "by SURE it comes near, and estimates the error"
            <| fun () ->
                let result = Tuner.Tune(photo, "tukey(?)", TuneOptions(Sigma = 20.0, Filter = quick))
                score result.Kernel |> above (scanned.Value - 0.3)
                result.Error |> near 15.0 (Metrics.Mse(clean, Denoiser.NonLocal(photo, result.Kernel, quick)))

            testCase "SURE allows for the noise that clipping took"
            <| fun () ->
                let dark = map (fun v -> max 25.0 (v - 45.0)) clean
                let clipped = noisy 25.0 1 dark |> asBytes
                let result = Tuner.Tune(clipped, "tukey(?)", TuneOptions(Sigma = 25.0, Filter = quick))
                let actual = Metrics.Mse(dark, Denoiser.NonLocal(clipped, result.Kernel, quick))
                result.Error |> near (0.35 * actual) actual

            testCase "a family from code is tuned, past values that it refuses"
            <| fun () ->
                let family (p: float[]) = if p[1] > 3.0 then invalidArg "power" "too large" else Kernel.epanechnikov p[0] ** p[1]

                score (Tuner.Tune(photo, family, [ 15.0; 1.0 ], TuneOptions(Reference = clean, Filter = quick))).Kernel
                |> above (scanned.Value - 0.02)
        ]

        testCase "a plot is valid SVG, with each kernel's text"
        <| fun () ->
            let svg =
                System.Xml.Linq.XDocument.Parse(KernelPlot.Svg [ Kernel.tukey 40.0; Kernel.custom "a<b&c" (fun x -> exp -x) ])

            [ "tukey(40)"; "a<b&c" ] |> List.iter (fun label -> contains label svg.Root.Value)
    ]
