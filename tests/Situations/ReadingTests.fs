/// Noise is read rightly beside the defects of real files.
module NlmToolkit.Tests.ReadingTests

open System
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Tests.Situation

let private camera = ImageFile.Load(IO.Path.Combine(repository, "samples/camera.png")).Pixels
let private view = camera.Crop(150, 60, 192, 192)
let private sigmaOf (source: PlanarImage) = NoiseEstimate.Of(source).Sigma
let private like (source: PlanarImage) sample = image source.Width source.Height 1 (fun x y _ -> sample x y (at source x y 0))

[<Tests>]
let tests =
    testList "situations.readings" [
        for shape in Recording.shapes do
            testCase $"{shape} with any defect comes out finite, no worse, and as a rule ahead of the best blur"
            <| fun () ->
                let all = [
                    for defect, seed in List.allPairs Recording.defects [ 1..3 ] -> Recording.outcome shape defect seed
                ]

                Expect.all all _.IsFinite "one is not finite"
                all |> List.iter (fun found -> found.Light |> near 0.015 1.0)
                all |> List.iter (fun found -> found.OverInput |> above -0.1)
                List.averageBy _.OverBlur all |> above 1.0

        testCase "gaps do not lower the reading, however they are scattered"
        <| fun () ->
            let source, random = noisy 10.0 1 view, Random 1

            for isGap in
                [
                    (fun _ _ -> random.NextDouble() < 0.4)
                    (fun _ y -> y % 3 = 0)
                    (fun x y -> (x + y) % 2 = 0)
                    (fun x y -> x % 12 < 2 && y % 12 < 3)
                ] do
                sigmaOf (like source (fun x y v -> if isGap x y then nan else v)) / sigmaOf source |> near 0.12 1.0

        testCase "nor does a flat area of any value, or air that fades to zero"
        <| fun () ->
            let source = noisy 8.0 1 view
            sigmaOf (like source (fun x y v -> if x > 60 && y > 40 && x < 180 then 77.0 else v)) |> near 0.8 8.0
            let fade x y = Math.Clamp((70.0 - Double.Hypot(float x - 96.0, float y - 96.0)) / 4.0, 0.0, 1.0)
            sigmaOf (like source (fun x y v -> Math.Round(max v 0.0 * fade x y ** 3.0))) |> near 0.8 8.0

        fileTest "no noise is read outside a mask"
        <| fun path ->
            let source = noisyBy (fun x _ -> if x < 70 then 15.0 else 1.0) (0.5 * view + 60.0) |> asBytes
            ImageFile.Save(path "in.png", Picture source)
            ImageFile.Save(path "mask.png", Picture(like source (fun x _ _ -> if x < 70 then 1.0 else 0.0)))
            let said = nlm [ "denoise"; path "in.png"; "-o"; path "out.png"; "--mask"; path "mask.png" ]
            Expect.isMatch said.Error "found sigma 1[45]" "the level inside was not found"

        testCase "steps that grow with the tone are noise, and holes stay"
        <| fun () ->
            let truth = image 240 200 1 (fun x y _ -> 1500.0 + 3.0 * float y + 0.8 * float x)
            let jitter = PlanarImage(240, 200) |> noisy 1.6 1 |> blurred 1.3
            let isHole x y = x >= 100 && x < 103 && y < 60

            let source =
                like truth (fun x y v -> if isHole x y then 0.0 else Math.Round(3e5 / Math.Round(3e5 / v + at jitter x y 0)))

            let result, lower = Denoiser.Auto source, (fun (whole: PlanarImage) -> whole.Crop(0, 70, 240, 130))
            psnr (lower truth) (lower result) - psnr (lower truth) (lower source) |> above 8.0
            result.Crop(100, 0, 3, 60) |> same (PlanarImage(3, 60))

        testCase "a label map, a grey wedge and a smooth picture of eight bits stay as they are"
        <| fun () ->
            let labels = image 192 192 1 (fun x y _ -> float (20 * (((x + y / 3) / 23 * 7 + y / 19 * 5) % 11)))
            let wedge = image 192 192 1 (fun x y _ -> float (16 * ((x + y / 8) / 14)))

            for clean in [ labels; wedge; asBytes (blurred 6.0 view) ] do
                Denoiser.Auto clean |> agree 1.0 clean

        testCase "a weak correlation along the line is read on every draw"
        <| fun () ->
            let clean = 0.15 * blurred 2.0 view

            for seed in 1..6 do
                let white = PlanarImage(193, 192) |> noisy 20.0 seed
                let source = like clean (fun x y v -> v + 0.82 * at white x y 0 + 0.18 * at white (x + 1) y 0)
                NoiseEstimate.Of(source).Correlation |> above 0.04
                psnr clean (Denoiser.Auto source) |> above (psnr clean (blurred 4.0 source))

        testCase "grain over strong fringes is read in full, though they hide its coarse part"
        <| fun () ->
            for seed in 1..4 do
                let phase = PlanarImage(192, 192) |> noisy 1.0 seed |> blurred 30.0
                let bend = 6.0 / spread phase
                let clean = like phase (fun x _ v -> 200.0 + 50.0 * cos (bend * v + 0.2 * float x))
                let source = NlmToolkit.Lab.SyntheticNoise(Gaussian = 50.0, Grain = 0.55).AddTo(clean, seed)
                sigmaOf source |> near 3.0 50.0

        testCase "uneven noise that is clipped at black is not taken for photons, so its lift is taken back"
        <| fun () ->
            let clean = 0.1 * blurred 1.0 view + 2.0
            let source = noisyBy (fun x _ -> 5.0 + float x / 6.5) clean |> asBytes
            average (Denoiser.Auto source) / average clean |> near 0.1 1.0

        testCase "speckle on a fine lattice is read as rising with the tone"
        <| fun () ->
            let clean = image 192 192 1 (fun x y _ -> 8.0 + 10.0 * exp (cos (0.7 * float x) + cos (0.6 * float y)))

            for seed in 1..3 do
                let noise = NoiseEstimate.Of((Map noises).["speckle"] 8.0 (Random seed) clean)
                noise.SigmaAt 60.0 / noise.SigmaAt 15.0 |> above 3.2

        testCase "a very noisy magnitude is read at the σ of its parts"
        <| fun () ->
            let head =
                like view (fun x y v -> if Double.Hypot(float x - 96.0, float y - 96.0) < 80.0 then 30.0 + v / 2.0 else 0.0)

            NoiseEstimate.OfPages([| rician 50.0 head |], NoiseFamily.Rician).Sigma |> near 3.0 50.0

        fileTest "a grey clip's empty colour raises no warning"
        <| fun path ->
            let frame seed =
                Array.concat [
                    "FRAME\n"B
                    samples (asBytes (noisy 8.0 seed view)) |> Array.map byte
                    Array.create (192 * 96) 128uy
                ]

            let clip =
                written (path "in.y4m") (Array.concat [ "YUV4MPEG2 W192 H192 F25:1 Ip A1:1 C420jpeg\n"B; frame 1; frame 2 ])

            (nlm [ "denoise"; clip; "-o"; path "out.y4m"; "--pages"; "--quiet" ]).Error |> equal ""
    ]
