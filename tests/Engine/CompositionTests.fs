/// Any filter goes inside blind denoising, and the parts work alone.
module NlmToolkit.Tests.CompositionTests

open System
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Kernels

let private camera =
    NlmToolkit.Imaging.ImageFile.Load(IO.Path.Combine(repository, "samples/camera.png")).Pixels

let private portrait = camera.Crop(150, 60, 160, 160)
let private plain (sigma: float) : Filter = NonLocalFilter(Kernel.tukey (2.1 * sigma))
let private bm3d (sigma: float) : Filter = Bm3dFilter sigma
let private around (inner: float -> Filter) = AutoFilter(AutoOptions(Inner = inner))
let private deviation (noise: PlanarImage) = sqrt (average (noise * noise))
let private grain side = 16.0 * blotchy (PlanarImage(side, side) |> noisy 1.0 1)

[<Tests>]
let tests =
    testList "engine.composition" [
        for name, source in
            [
                "photons", 12.0 * photons 1 (portrait / 12.0)
                "grain", portrait + grain 160
                "hot pixels", NlmToolkit.Lab.SyntheticNoise(Gaussian = 10.0, Impulse = 0.01).AddTo(portrait, 1)
            ] do
            testCase $"under {name}, a filter for white noise does better inside than when it is told σ"
            <| fun () ->
                let told = (plain (NoiseEstimate.Of source).Sigma).Apply source
                psnr portrait ((around plain).Apply source) - psnr portrait told |> above 0.3

        testCase "the result is the inner filter's, on pages and on stacks"
        <| fun () ->
            let pages = Array.init 3 (fun z -> noisy 15.0 z portrait)
            let idle (sigma: float) : Filter = NonLocalFilter(Kernel.tukey (0.01 * sigma))
            let score inner = meanPsnr [| portrait; portrait; portrait |] (through (around inner) (Volume pages))
            score plain - score idle |> above 1.0

            psnr portrait ((around bm3d).Apply pages[0]) - psnr portrait ((around idle).Apply pages[0])
            |> above 1.0

        testCase "an inner filter beside a pilot's kernel is refused"
        <| fun () ->
            let options =
                AutoOptions(Inner = plain, PilotKernel = Func<float, Kernel>(fun sigma -> Kernel.Tukey(2.0 * sigma)))

            refused (fun () -> AutoFilter options) |> contains "inner filter"

        testCase "a pilot's kernel runs at every size"
        <| fun () ->
            let reviews = ResizeArray<Review>()

            let options =
                AutoOptions(PilotKernel = (fun sigma -> Kernel.tukey (2.1 * sigma)), Reviewed = Action<Review> reviews.Add)

            Denoiser.Auto(noisy 25.0 1 (portrait / 8.0), options) |> ignore
            reviews[0].Scales[1] + reviews[0].Scales[2] |> above 0.2

        testCase "the σ map follows photon noise, and the stabiliser makes it even and is undone without bias"
        <| fun () ->
            let light = image 256 256 1 (fun x _ _ -> 8.0 + float x / 2.0)
            let source = photons 1 light
            let noise = NoiseEstimate.Of source
            let even = noise.Stabilizer().Forward source

            for x in [ 16; 120; 230 ] do
                let strip (whole: PlanarImage) = whole.Crop(x, 0, 4, 256)
                average (strip (noise.SigmaMap source)) / sqrt (average (strip light)) |> near 0.12 1.0
                deviation (strip even - average (strip even)) / noise.Sigma |> near 0.12 1.0
                let denoised = map (fun _ -> average (strip even)) even
                average (strip (noise.Stabilizer().Inverse denoised)) / average (strip source) |> near 0.004 1.0

        testCase "across scales, a filter gains on a faint scene"
        <| fun () ->
            let clean = portrait / 5.0
            let score (filter: Filter) = psnr clean (filter.Apply(noisy 25.0 1 clean))
            score (Wrap.AcrossScales(25.0, plain)) - score (plain 25.0) |> above 1.0

        testCase "keeping detail gives a lone spot back, and leaves the rest alone"
        <| fun () ->
            let spot =
                image 96 96 1 (fun x y _ -> 40.0 * exp (-float((x - 48) * (x - 48) + (y - 48) * (y - 48)) / 4.0))

            let source, strong = noisy 10.0 1 spot, plain 30.0
            let bare, kept = strong.Apply source, strong.KeepingDetail(10.0).Apply source
            at bare 48 48 0 |> below 10.0
            at kept 48 48 0 - at bare 48 48 0 |> above 20.0
            kept.Crop(0, 0, 24, 24) |> agree 0.01 (bare.Crop(0, 0, 24, 24))

        testCase "a group knows the noise in each coefficient"
        <| fun () ->
            let source = grain 192

            let variances noise =
                let found = ref [||]

                let look (group: Group) =
                    found.Value <- group.NoiseVariances(Basis.Cosine).ToMatrix().ToRowMajorArray()
                    group.Add group.Noisy

                GroupFilter.Of(look, GroupOptions(Noise = noise)).Apply(source.Crop(0, 0, 16, 16)) |> ignore
                found.Value

            variances null |> Array.iter (near 1e-3 1.0)
            let measured = NoiseEstimate.Of source
            let own = variances measured
            let means = image 24 24 1 (fun x y _ -> 8.0 * average (source.Crop(8 * x, 8 * y, 8, 8)))
            measured.Sigma * sqrt own[0] / deviation means |> near 0.25 1.0
            own[63] |> below 0.2

        for name, baseline in [ "BM3D", bm3d; "WNNM", fun sigma -> WnnmFilter(sigma) :> Filter ] do
            testCase $"{name} beats plain non-local means at each level, in any unit"
            <| fun () ->
                let clean = camera.Crop(220, 110, 40, 40)

                for sigma in [ 10.0; 50.0 ] do
                    let source = noisy sigma 1 clean
                    let result = (baseline sigma).Apply source
                    psnr clean result - psnr clean ((plain sigma).Apply source) |> above 0.3

                    psnr clean (256.0 * (baseline (sigma / 256.0)).Apply(source / 256.0))
                    |> near 0.1 (psnr clean result)
    ]
