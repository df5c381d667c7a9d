/// Ordinary scenes that mislead blind denoising, and what it must keep of each.
module NlmToolkit.Tests.SceneTests

open System
open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels

let private clean = scene 192 192 1

/// Within so many decibels of the filter that is told the noise.
let private nearlyAsTold loss (truth: PlanarImage) (source: PlanarImage) (known: NoiseEstimate) =
    let told = psnr truth (AutoFilter(known).Apply source)
    told |> above (psnr truth source + 5.0)
    psnr truth (Denoiser.Auto source) |> above (told - loss)

/// Strokes and dots of print, one pixel wide.
let private print =
    image 192 192 1 (fun x y _ ->
        let letter, u, v = (x / 8 * 7 + y / 14 * 3) % 5, x % 8, y % 14
        let stem, bar, dot = (u = 1 && v > 3 && v < 11), (v = 4 + letter && u < 6), (u = 1 && v = 2)
        if stem || (letter < 4 && bar) || (letter = 4 && dot) then 20.0 else 255.0)

/// A grid of stars of one height on an even sky.
let private sky height width =
    image 192 192 1 (fun x y _ -> 100.0 + height * exp (-float(pown (x % 24 - 12) 2 + pown (y % 24 - 12) 2) / (2.0 * width * width)))

[<Tests>]
let tests =
    testList "engine.scenes" [
        testCase "print on white paper is cleaned, and not taken for impulses"
        <| fun () ->
            let scan = noisy 12.0 1 print |> asBytes
            (NoiseEstimate.Of scan).Impulse |> equal 0.0
            psnr print (Denoiser.Auto scan) |> above (psnr print scan + 4.0)
            Denoiser.Auto print |> agree 2.0 print

        testCase "uneven noise, speckle and few photons are removed nearly as well as when they are known"
        <| fun () ->
            let uneven = clean |> noisyBy (fun x _ -> 5.0 + 30.0 * float x / 192.0)

            NoiseEstimate.Known(uneven, (fun _ -> 1.0), fieldAt = (fun x _ -> 5.0 + 30.0 * x))
            |> nearlyAsTold 0.4 clean uneven

            let grainy = speckled 4.0 clean

            NoiseEstimate.Known(grainy, (fun tone -> tone / 2.0), NoiseFamily.Speckle)
            |> nearlyAsTold 0.4 clean grainy

            let counted = clean |> map (fun v -> v / 64.0) |> photons 1 |> map ((*) 64.0)

            NoiseEstimate.Known(counted, (fun tone -> sqrt (64.0 * tone)), NoiseFamily.Poisson)
            |> nearlyAsTold 0.4 clean counted

        testCase "no light is lost at half a photon, in all or in any part"
        <| fun () ->
            let counts = clean |> map (fun v -> v / 200.0) |> photons 1
            let result = Denoiser.Auto counts
            average result / average counts |> near 0.01 1.0

            for x, y in List.allPairs [ 0; 64; 128 ] [ 0; 64; 128 ] do
                average (result.Crop(x, y, 64, 64)) / average (counts.Crop(x, y, 64, 64)) |> near 0.03 1.0

        testCase "a magnitude's lift is taken back"
        <| fun () ->
            let dark = map (fun v -> max 0.0 (v - 60.0)) clean
            let result = Denoiser.Auto(rician 10.0 dark, AutoOptions(Family = NoiseFamily.Rician))
            average (result.Crop(120, 10, 60, 60)) |> near 1.0 10.0

        testCase "a dim background of photons is not taken for air"
        <| fun () ->
            for background in [ 4.7; 5.0; 5.5 ] do
                let cells = image 256 256 1 (fun x y _ -> if x % 128 < 64 && y % 128 < 64 then 24.0 else background)
                NoiseEstimate.Of(photons 1 cells).Family |> equal NoiseFamily.Poisson

        testCase "one lamp does not change the rest"
        <| fun () ->
            let dark, lamp = photons 1 clean, photons 2 (image 192 192 1 (fun _ _ _ -> 1e6))
            let lit = image 192 192 1 (fun x y c -> at (if x / 10 = 1 && y / 10 = 1 then lamp else dark) x y c)
            let score (source: PlanarImage) = psnr (clean.Crop(0, 40, 192, 152)) (Denoiser.Auto(source).Crop(0, 40, 192, 152))
            score lit |> above (score dark - 0.5)

        testCase "hot pixels are repaired, down to a single one"
        <| fun () ->
            for count in [ 1; 150 ] do
                let struck, random = noisy 5.0 1 clean |> asBytes, Random 1
                let places = (150, 40) :: List.init (count - 1) (fun _ -> random.Next 192, random.Next 192)
                places |> List.iter (fun (x, y) -> struck[x, y] <- 255.0f)
                let result = Denoiser.Auto struck

                places
                |> List.averageBy (fun (x, y) -> if at result x y 0 - at clean x y 0 < 30.0 then 1.0 else 0.0)
                |> above 0.9

        testCase "stars are no impulses, and faint ones keep most of their light"
        <| fun () ->
            for height, width, share in [ 400.0, 0.6, 0.95; 30.0, 1.3, 0.8 ] do
                let source = sky height width |> noisy 10.0 1
                (NoiseEstimate.Of source).Impulse |> equal 0.0

                let light (picture: PlanarImage) =
                    List.allPairs [ 9..24..180 ] [ 9..24..180 ]
                    |> List.sumBy (fun (x, y) -> average (picture.Crop(x, y, 7, 7)) - 100.0)

                light (Denoiser.Auto source) / light source |> above share

        testCase "channels that are not colours each get their own noise"
        <| fun () ->
            let source = image 192 192 3 (fun x y c -> at clean x y 0 * [| 20.0; 0.1; 1.0 |].[c]) |> photons 1
            Denoiser.Auto(source.AsSeparateChannels()).Channel 1 |> same (Denoiser.Auto(source.Channel 1))

        testCase "a mosaic's colours stay apart"
        <| fun () ->
            let mosaic = image 191 191 1 (fun x y _ -> at clean x y 0 * [| 0.8; 1.0; 0.7 |].[x % 2 + y % 2])
            let source = noisy 15.0 1 mosaic
            let result = Denoiser.Auto source
            psnr mosaic result |> above (psnr mosaic source + 6.0)
            let reds (picture: PlanarImage) = average (image 95 95 1 (fun x y c -> at picture (2 * x) (2 * y) c))
            reds result |> near 0.3 (reds source)

        testCase "a known spectrum beats the best white level, and best beats balanced on it"
        <| fun () ->
            let truth = ImageFile.Load(Path.Combine(repository, "samples/camera.png")).Pixels.Crop(40, 40, 160, 160)
            let source = blotchy truth
            let score options = psnr truth (Denoiser.Auto(source, options))

            score (AutoOptions())
            |> above (List.max [ for sigma in [ 8.0; 12.0; 16.0 ] -> score (AutoOptions(Sigma = sigma)) ])

            score (AutoOptions(Quality = Quality.Best)) |> above (score (AutoOptions()))

        testCase "blotches of colour wider than a patch are removed"
        <| fun () ->
            let wide =
                Denoiser.Local(PlanarImage(128, 128, 3) |> noisy 40.0 1, Measure.l2, LocalOptions(Window = 7))

            let source =
                image 128 128 3 (fun x y c -> 100.0 + at wide x y c - (at wide x y 0 + at wide x y 1 + at wide x y 2) / 3.0)
                |> noisy 2.0 2

            let flat, known =
                map (fun _ -> 100.0) source, NoiseEstimate.Known(source, (fun _ -> 5.0), octaves = [| 2.0; 4.0; 14.0; 28.0 |])

            psnr flat (AutoFilter(known, AutoOptions(Quality = Quality.Fast)).Apply source)
            |> above (psnr flat source + 9.0)

        fileTest "hidden pixels stay, and do not reach the visible ones"
        <| fun path ->
            let alpha = image 192 192 1 (fun x y _ -> if x + y < 150 then 0.0 else 255.0)

            let denoised hidden =
                let pixels =
                    (noisy 15.0 1 clean |> asBytes).Zip(alpha, fun sample opacity -> if opacity = 0.0f then hidden else sample)

                ImageFile.Save(path $"{hidden}.png", Picture(pixels, Alpha = alpha))
                ImageFile.Denoise(path $"{hidden}.png", path $"{hidden}-clean.png")
                let result = ImageFile.Load(path $"{hidden}-clean.png").Pixels
                result[3, 3] |> equal hidden
                result.Zip(alpha, Func<float32, float32, float32> (*))

            denoised 0.0f |> same (denoised 80.0f)
    ]
