/// The solvers, deblurring and error bars.
module NlmToolkit.Tests.InverseTests

open System
open System.Threading
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private bell depth width =
    let raw =
        image 7 7 depth (fun x y z -> exp (-float(pown (x - 3) 2 + pown (y - 3) 2 + pown (z - depth / 2) 2) / (2.0 * width * width)))

    raw / Array.sum (samples raw)

let private streak = image 7 7 1 (fun x y _ -> if y = x / 2 + 1 then float (x + 1) else 0.0)
let private blurredBy (psf: PlanarImage) source = LinearOperator.Convolution(psf / Array.sum (samples psf)).Apply source

/// The scene goes on beyond what is kept.
let private framed (whole: PlanarImage) = whole.Crop(8, 8, whole.Width - 16, whole.Height - 16)

let private gain psf (whole: PlanarImage) (record: PlanarImage -> PlanarImage) (part: PlanarImage -> PlanarImage) =
    let source, clean = record (framed (blurredBy psf whole)), framed whole

    psnr (part clean) (part (DeblurFilter(psf).Apply source))
    - psnr (part clean) (part (Denoiser.Auto source))

[<Tests>]
let solvers =
    testList "inverse problems" [
        testCase "a streak is undone" <| fun () -> gain streak (scene 96 96 1) (noisy 3.0 1) id |> above 6.0
        testCase "in colour" <| fun () -> gain (bell 1 1.4) (scene 80 80 3) (noisy 3.0 1) id |> above 4.0
        testCase "under photon noise"
        <| fun () -> gain streak (scene 96 96 1) (fun light -> photons 1 (5.0 * light) / 5.0) id |> above 4.0

        testCase "the border does not ring"
        <| fun () -> gain streak (scene 96 96 1) (noisy 3.0 1) (fun result -> result.Crop(76, 0, 4, 80)) |> above 0.0

        testCase "hot pixels do not ring"
        <| fun () ->
            let hot (source: PlanarImage) = image 80 80 1 (fun x y _ -> if x % 19 = 5 && y % 23 = 7 then 900.0 else at source x y 0)
            gain streak (scene 96 96 1) (noisy 3.0 1 >> hot) id |> above 5.0

        testCase "a gap stays, and does not spread"
        <| fun () ->
            let source = blurredBy streak (scene 48 48 1) |> noisy 3.0 1
            source[20, 20] <- nanf
            DeblurFilter(streak).Apply source |> samples |> Array.filter Double.IsNaN |> Array.length |> equal 1

        testCase "a volume is deblurred through its slices"
        <| fun () ->
            let clean = image 40 40 12 (fun x y z -> if (x / 10 + y / 10 + z / 4) % 2 = 0 then 180.0 else 60.0)
            let source = blurredBy (bell 5 0.8) clean |> noisy 3.0 1

            let score psf =
                psnr clean (PlanarImage.Stack(through (DeblurFilter psf) (Volume(Array.init 12 source.Channel))))

            score (bell 5 0.8) - score (bell 1 0.8) |> above 4.0

        for psf, cause in
            [
                PlanarImage(3, 3), "empty"
                nan * streak, "finite"
                PlanarImage(99, 3) + 1.0, "larger than the image"
                bell 3 1.0, "7×7×3"
            ] do
            testCase $"a PSF is refused: {cause}"
            <| fun () -> refused (fun () -> DeblurFilter(psf).Apply(scene 32 32 1)) |> contains cause

        testCase "super-resolution beats the smooth start"
        <| fun () ->
            let clean, camera = scene 96 96 1, LinearOperator.Decimation 2 * LinearOperator.Convolution(bell 1 1.0)
            let data = camera.Apply clean |> noisy 2.0 1
            let start = camera.ApplyTransposed data / camera.ApplyTransposed(0.0 * data + 1.0)
            psnr clean (Inverse.PlugAndPlay(camera, data, 2.0)) - psnr clean start |> above 5.0

        testCase "a prior sees no mosaic in a chequered iterate"
        <| fun () ->
            let clean = scene 96 96 1

            let iterate =
                clean + image 96 96 1 (fun x y _ -> if x % 2 + y % 2 = 0 then 24.0 else -8.0) |> noisy 5.0 1

            let told = AutoFilter(AutoOptions(Sigma = 30.0))
            let seen = ref true

            AutoFilter(AutoOptions(Sigma = 30.0, Reviewed = (fun review -> seen.Value <- review.Noise.IsMosaic))).Apply iterate
            |> ignore

            seen.Value |> equal true
            psnr clean ((told.AsPrior 30.0).Apply iterate) - psnr clean (told.Apply iterate) |> above 1.0

        testCase "any filter is a prior, at falling levels"
        <| fun () ->
            let levels, clean = ResizeArray(), scene 48 48 1

            let prior (level: float) : Filter =
                levels.Add level
                NonLocalFilter(Kernel.tukey (2.0 * level), NonLocalOptions(Patch = 3, Search = 7))

            Inverse.PlugAndPlay(LinearOperator.Identity, noisy 4.0 1 clean, 4.0, prior, rounds = 4) |> ignore

            (List.ofSeq levels = List.sortDescending (List.ofSeq levels), levels.Count, levels[3])
            |> equal (true, 4, 6.0)

        let blur, clean = LinearOperator.Convolution(bell 1 1.0), 0.1 * scene 48 48 1
        let counts = photons 1 (blur.Apply clean)

        testCase "EM keeps the counts"
        <| fun () ->
            Inverse.KernelEm(blur, counts, LinearOperator.Identity, 5)
            |> blur.Apply
            |> average
            |> near 1e-3 (average counts)

        testCase "a guide's kernel helps EM"
        <| fun () ->
            let kernel =
                NonLocalFilter(Kernel.gaussian 8.0, NonLocalOptions(Patch = 1, Search = 9)).Freeze(scene 48 48 1)

            let score each = psnr clean (Inverse.KernelEm(blur, counts, each, 20))
            score kernel - score LinearOperator.Identity |> above 6.0

        let solvers: (string * (RunOptions -> obj)) list = [
            "plug-and-play", fun run -> Inverse.PlugAndPlay(blur, counts, 3.0, run = run)
            "EM", fun run -> Inverse.KernelEm(blur, counts, LinearOperator.Identity, run = run)
            "a user's filter",
            fun run -> Filter.FromCancellable("mine", fun x own -> Inverse.KernelEm(blur, x, blur, run = own)).Apply(counts, run)
        ]

        for name, solve in solvers do
            testCase $"{name} reports progress, and can be cancelled"
            <| fun () ->
                use stop = new CancellationTokenSource()
                refusal<OperationCanceledException> (fun () -> solve (cancelledPast 0.2 stop)) |> ignore
    ]

[<Tests>]
let errorBars =
    testList "error bars" [
        let filter, clean =
            NonLocalFilter(Kernel.tukey 40.0, NonLocalOptions(Patch = 3, Search = 7)), scene 96 96 1

        for name, record in
            [
                "white noise", noisy 12.0
                "photons", photons
                "grain", (fun seed light -> SyntheticNoise(Gaussian = 10.0, Grain = 0.7).AddTo(light, seed))
                "magnitudes", (fun seed light -> SyntheticNoise(Rician = 12.0).AddTo(light, seed))
            ] do
            testCase $"are the spread over draws of {name}"
            <| fun () ->
                let results = [| for seed in 1..20 -> samples (filter.Apply(record seed clean)) |]

                let spreads =
                    Array.transpose results |> Array.map MathNet.Numerics.Statistics.Statistics.StandardDeviation

                let said = samples (filter.Uncertainty().Apply(record 1 clean))
                Array.map2 (/) said spreads |> MathNet.Numerics.Statistics.Statistics.Median |> near 0.15 1.0

        testCase "those of a mean of nine are a third of sigma"
        <| fun () ->
            let known = NoiseEstimate.Known(noisy 9.0 1 clean, fun _ -> 9.0)
            (LocalFilter Measure.l2).Uncertainty(known).Apply(noisy 9.0 1 clean) |> average |> near 0.15 3.0
    ]
