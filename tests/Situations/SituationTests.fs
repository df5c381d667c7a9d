/// Blind denoising checks its own work.
module NlmToolkit.Tests.SituationTests

open System
open System.IO
open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Tests.Situation

let private camera = ImageFile.Load(Path.Combine(repository, "samples/camera.png")).Pixels
let private soft = camera.Crop(150, 60, 200, 200) |> blurred 3.0 |> map (fun v -> 40.0 + v / 5.0)

let private reviewed (source: PlanarImage) =
    let reviews = ResizeArray<Review>()
    let result = Denoiser.Auto(source, AutoOptions(Reviewed = Action<Review> reviews.Add))
    result, Seq.exactlyOne reviews

let private clip pages = through (AutoFilter()) (Volume(pages, IsVideo = true))

[<Tests>]
let tests =
    testList "situations" [
        law
            60
            "a result is finite, keeps the light, is no worse than its input, and is not far behind the best blur"
            (forAll (Gen.zip (Gen.elements qualities) (Gen.choose (1, 1_000_000) |> Gen.map draw)) (fun (quality, case) ->
                let found = outcome quality case
                Expect.isTrue found.IsFinite "it is not finite"
                found.Light |> near 0.015 1.0
                // Faint grain on a sharp photograph is left nearly as it is.
                found.OverInput |> above -0.1
                found.OverBlur |> above (if quality = Quality.Fast then -3.0 else -1.5)))

        testCase "on average it is well ahead of the best blur, and seldom warns"
        <| fun () ->
            let all = [ for seed in 1..24 -> outcome Quality.Balanced (draw seed) ]
            List.averageBy _.OverBlur all |> above 2.0
            float (List.filter _.IsDoubted all).Length |> below 2.0

        testCase "halving keeps white noise white, and doubling gives the lower octaves back"
        <| fun () ->
            let halved source = Arithmetic.Resampling.Shrunk(source, Images.Workspace.Unpooled, RunOptions())
            let noise = halved (PlanarImage(301, 299) |> noisy 2.0 1)
            let covariance dx = average (image 140 140 1 (fun x y _ -> at noise x y 0 * at noise (x + dx) y 0))
            covariance 0 |> near 0.05 1.0
            covariance 1 |> near 0.03 0.0
            let waves = image 83 77 1 (fun x y _ -> 50.0 + 9.0 * sin (0.4 * float x) * cos (0.3 * float y))
            let back = PlanarImage(83, 77)
            Arithmetic.Resampling.AddEnlarged(halved waves, back, 1.0f, RunOptions())
            // Twelve taps leave a ripple of under a tenth of the waves' height.
            back.Crop(8, 8, 66, 60) |> agree (9.0 / 10.0) (waves.Crop(8, 8, 66, 60))

        testCase "a faint scene takes less from the full size than a photograph does"
        <| fun () ->
            Seq.sum (Seq.tail (snd (reviewed (noisy 15.0 1 soft))).Scales) |> above 0.15
            let full clean = (snd (reviewed (noisy 15.0 1 clean))).Scales[0]
            full soft |> below 0.05
            full camera |> above 0.2

        testCase "a sharp subject in a soft picture stays sharp, and a part equals the whole"
        <| fun () ->
            let isSubject x y = x >= 640 && x < 688 && y >= 10 && y < 58

            let clean =
                image 700 600 1 (fun x y _ -> if isSubject x y then 60.0 + 25.0 * sin (2.2 * float x) else at soft (x / 4) (y / 4) 0)

            let source = noisy 15.0 1 clean
            let result, review = reviewed source
            review.Scales[0] |> below 0.8
            psnr (clean.Crop(648, 18, 32, 32)) (result.Crop(648, 18, 32, 32)) |> above 31.0
            AutoFilter().ApplyToPart(source, 300, 200, 40, 30) |> agree 0.01 (result.Crop(300, 200, 40, 30))

        testCase "the data corrects the reading: a lattice, heavy tails, sparse photons and a crowded sky"
        <| fun () ->
            let lattice =
                image 192 192 1 (fun x y _ -> 20.0 + 6.0 * exp (1.2 * (cos (0.55 * float x) + cos (0.6 * float y))))

            NoiseEstimate.Of(noisy 9.0 1 lattice).Sigma |> near 0.9 9.0

            let random = Random 1
            let tailed = NoiseEstimate.Of(soft |> map (fun v -> v + 20.0 * (1.0 + log (random.NextDouble()))))
            tailed.Sigma |> near 1.5 20.0
            tailed.Impulse |> below 0.002

            NoiseEstimate.Of(image 192 192 1 (fun x _ _ -> 0.9 + 0.6 * sin (0.1 * float x)) |> photons 1).Sigma
            |> near 0.15 0.95

            let sky =
                image 200 200 1 (fun _ _ _ -> if random.NextDouble() < 0.2 then 25.0 / (0.001 + random.NextDouble()) else 0.0)
                |> blurred 1.0

            psnr sky (Denoiser.Auto(noisy 1.2 1 sky)) |> above (psnr sky (noisy 1.2 1 sky) - 0.2)

        testCase "clean bars are no impulses"
        <| fun () ->
            let columns = Random(3).GetItems(ReadOnlySpan [| 0.0; 255.0 |], 200)
            let bars = image 200 200 1 (fun x _ _ -> columns[x])
            Denoiser.Auto bars |> agree 30.0 bars

        testCase "fireflies go even where they touch, and their light stays"
        <| fun () ->
            let random, room = Random 1, scene 160 160 3 |> map (fun v -> v / 500.0)
            let isStruck = Array2D.init 160 160 (fun _ _ -> random.NextDouble() < 0.012)
            let grainy = noisy 0.008 1 room
            let source = image 160 160 3 (fun x y c -> at grainy x y c + (if isStruck[x, y] then 0.6 else 0.0))
            let result = Denoiser.Auto source

            float (samples (result - room) |> Array.filter (fun gap -> gap > 0.3)).Length |> below 30.0

            average result / average source |> near 0.005 1.0

        testCase "a tiny page never comes out far worse"
        <| fun () ->
            for side, seed in List.allPairs [ 8; 12; 16; 24; 32 ] [ 1..12 ] do
                let clean = camera.Crop(35 * seed, 30 * seed + 60, side, side)

                psnr clean (Denoiser.Auto(noisy 15.0 seed clean))
                |> above (psnr clean (noisy 15.0 seed clean) - 2.5)

        testCase "a still night is smooth, and a faint thing that crosses it stays"
        <| fun () ->
            let ground = soft.Crop(0, 0, 200, 120)
            let isMover x y time = abs (x - 15 - 10 * time) < 7 && abs (y - 60) < 18
            let clean = stack 200 120 16 (fun x y time -> at ground x y 0 - (if isMover x y time then 6.0 else 0.0))
            let results = clip (Array.mapi (noisy 12.0) clean)
            meanPsnr clean results |> above 45.0

            List.average [ for time in 3..14 -> at ground (15 + 10 * time) 60 0 - at results[time] (15 + 10 * time) 60 0 ]
            |> above 4.5

        testCase "motion does not follow noise"
        <| fun () ->
            let frame seed = PlanarImage(256, 256) |> noisy 10.0 seed
            let columns, moved = image 256 256 1 (fun x y _ -> float (x + 1000 * y)), PlanarImage(256, 256)

            let meanShift switchPenalty =
                let pyramid seed = Motion.Pyramid(frame seed, SwitchPenalty = switchPenalty)
                Motion.Flow.Between(pyramid 1, pyramid 2, RunOptions()).Rounded().Apply(columns, moved)
                average (columns.Zip(moved, fun a b -> abs (a % 1000.0f - b % 1000.0f)))

            meanShift Motion.SwitchPenalty.Blind |> below 2.0
            meanShift Motion.SwitchPenalty.Plain |> above 5.0

        testCase "a change of noise is seen beside black, and in a volume that is nearly all blank"
        <| fun () ->
            let view = camera.Crop(200, 100, 200, 80)
            let framed = image 200 80 1 (fun x y c -> if x < 160 then 16.0 else at view x y c)

            let frames =
                Array.init 16 (fun time ->
                    framed.Zip(
                        noisy (if time < 6 then 3.0 else 20.0) time framed,
                        fun clean grainy -> if clean = 16.0f then clean else grainy
                    ))

            psnr (view.Crop(164, 0, 36, 80)) ((clip frames).[13].Crop(164, 0, 36, 80)) |> above 29.0

            let page = view.Crop(0, 0, 80, 80)

            let slices =
                Array.init 200 (fun z -> if z >= 95 && z < 99 then noisy 15.0 z page else PlanarImage(80, 80))

            psnr page (through (AutoFilter()) (Volume slices)).[96] |> above 31.0

        testCase "a volume's result does not depend on how its pages are held"
        <| fun () ->
            let pages = Array.init 24 (fun z -> noisy (5.0 + float z) z (camera.Crop(200 + z, 100, 48, 48)))
            Array.iter2 same (through (AutoFilter()) (Volume pages)) (through (AutoFilter()) (Volume(Seq.readonly pages)))

        fileTest "a chain gets a scan as a volume, and every image of a FITS file keeps its BAYERPAT"
        <| fun path ->
            let voxels = Array.init (16 * 16 * 3) (fun i -> if i / 256 = 1 then 90uy else 0uy)

            let alongZ =
                NonLocalFilter(Kernel.box 1e3, NonLocalOptions(Patch = 1, Search = 1, PatchDepth = 1, SearchDepth = 3))

            ImageFile.Denoise(
                written (path "a.nii") (Handmade.nifti false [ 16; 16; 3 ] 2 (1.0f, 0.0f) 1.0f voxels),
                path "b.nii",
                alongZ.Then alongZ
            )

            at (Seq.head (ImageFile.LoadPages(path "b.nii"))).Pixels 0 0 0 |> above 30.0

            let cards = [ "BITPIX", "8"; "NAXIS", "2"; "NAXIS1", "64"; "NAXIS2", "64"; "BAYERPAT", "'RGGB'" ]

            let unit first seed =
                ArrayTests.fits (first :: cards) (samples (noisy 9.0 seed (soft.Crop(0, 0, 64, 64)) |> asBytes) |> Array.map byte)

            written (path "a.fits") (Array.append (unit ("SIMPLE", "T") 1) (unit ("XTENSION", "'IMAGE   '") 2))
            |> ignore

            let said = (succeeds [ "denoise"; path "a.fits"; "-o"; path "b.fits"; "--json" ]).Output
            said |> contains "\"mosaic\": true"
            said |> contains "\"scales\": ["
    ]
