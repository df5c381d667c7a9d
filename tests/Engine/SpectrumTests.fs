/// Noise with a direction, banding, and what a stack's pages tell of one another.
module NlmToolkit.Tests.SpectrumTests

open Expecto
open NlmToolkit.Engine
open NlmToolkit.Lab

let private clean = scene 192 192 1
let private told (sigma: float) (source: PlanarImage) = AutoFilter(AutoOptions(Sigma = sigma)).Apply source

let private doubts (source: PlanarImage) (sigma: float) =
    let found = ResizeArray()

    AutoFilter(AutoOptions(Sigma = sigma, Reviewed = (fun review -> found.Add review.Doubt))).Apply source
    |> ignore

    found |> Seq.filter (isNull >> not) |> String.concat " "

[<Tests>]
let tests =
    testList "engine.spectra" [
        for name, noise, (dx, dy) in
            [
                "a slow detector", SyntheticNoise(Gaussian = 12.0, Lag = 0.7), (1, 0)
                "upright dashes", SyntheticNoise(Gaussian = 12.0, Grain = 2.0, GrainAcross = 0.0, GrainAngle = 90.0), (0, 1)
            ] do
            testCase $"{name} is read with its direction, and beats any white model"
            <| fun () ->
                let source = noise.AddTo(clean, 1)
                let found = NoiseEstimate.Of source
                found.Sigma |> near 2.0 12.0
                found.CorrelationAt(dx, dy) |> above 0.55
                found.CorrelationAt(dy, dx) |> near 0.2 0.0
                let best = List.max [ for sigma in [ 12.0; 18.0; 24.0 ] -> psnr clean (told sigma source) ]
                psnr clean (Denoiser.Auto source) |> above best

        testCase "a covariance can be given"
        <| fun () ->
            let source = SyntheticNoise(Gaussian = 12.0, Lag = 0.7).AddTo(clean, 1)

            let known =
                NoiseEstimate.Known(source, fun _ -> 12.0).WithCorrelation(fun dx dy -> if dy = 0 then 0.7 ** float (abs dx) else 0.0)

            known.CorrelationAt(1, 0) |> near 0.03 0.7
            psnr clean (AutoFilter(known).Apply source) |> above (psnr clean (told 12.0 source) + 1.0)

        testCase "banding is found and removed"
        <| fun () ->
            let source = SyntheticNoise(Gaussian = 8.0, RowBanding = 6.0).AddTo(clean, 1)
            let struct (rows, columns) = NoiseEstimate.Of(source).Banding
            rows |> near 1.5 6.0
            columns |> equal 0.0
            psnr clean (Denoiser.Auto source) |> above (psnr clean (told 14.0 source) + 0.5)

        testCase "blinds are picture"
        <| fun () ->
            let blinds = image 192 192 1 (fun x y c -> at clean x y c + 10.0 * float (sign (sin (float y / 1.3))))
            let source = noisy 4.0 1 blinds
            NoiseEstimate.Of(source).Banding |> equal (struct (0.0, 0.0))
            psnr blinds (Denoiser.Auto source) |> above (psnr blinds source + 3.0)

        testCase "a still texture that looks like noise is told from it by the frames' differences"
        <| fun () ->
            let texture = scene 96 96 1 |> noisy 10.0 99
            let frames = Array.init 12 (fun time -> noisy 10.0 time texture)
            let truth = Array.create 12 texture

            meanPsnr truth (through (AutoFilter()) (Volume(frames, IsVideo = true)))
            |> above (meanPsnr truth frames + 1.0)

        testCase "a volume's level may rise from slice to slice"
        <| fun () ->
            let reviews = ResizeArray()
            let slices = Array.init 32 (fun z -> scene 96 96 1 |> noisy (6.0 + 0.3 * float z) z)

            through (AutoFilter(AutoOptions(Reviewed = fun review -> reviews.Add review.Sigma))) (Volume slices)
            |> ignore

            reviews[2] |> near 1.3 6.6
            reviews[29] |> near 2.0 14.7

        testCase "photons on a pedestal are Poisson"
        <| fun () ->
            let counts =
                clean
                |> map (fun level -> (level - 25.0) / 3.0)
                |> photons 1
                |> map (fun count -> 4.0 * count + 500.0)

            NoiseEstimate.Of(counts).Family |> equal NoiseFamily.Poisson

        testCase "a level that does not fit the result raises a doubt"
        <| fun () ->
            let source = noisy 15.0 1 clean
            doubts source 15.0 |> equal ""
            doubts source 4.0 |> contains "is left"
            doubts source 45.0 |> contains "Far less was removed"
    ]
