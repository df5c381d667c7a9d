/// Laws for the whole of blind denoising: what should not matter does not.
module NlmToolkit.Tests.SteadinessTests

open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Tests.Situation

let private camera =
    NlmToolkit.Imaging.ImageFile.Load(System.IO.Path.Combine(repository, "samples/camera.png")).Pixels

let private side = 224

/// A part of the photograph, from sharp to faint and soft, with a level of noise and a seed.
let private views =
    gen {
        let! x, y = Gen.zip (Gen.choose (100, 280)) (Gen.choose (40, 280))
        let! contrast, softness = Gen.zip (Gen.elements [ 0.15; 0.3; 0.5; 1.0 ]) (Gen.elements [ 0.3; 1.0; 2.0 ])
        let! sigma, seed = Gen.zip (Gen.elements [ 10.0; 25.0 ]) (Gen.choose (1, 1000))
        return contrast * blurred softness (camera.Crop(x, y, side, side)), sigma, seed
    }

/// The score of the middle, which every change keeps.
let private score (change: PlanarImage -> PlanarImage) (back: PlanarImage -> PlanarImage) (clean: PlanarImage) source =
    let middle (whole: PlanarImage) = whole.Crop(32, 32, side - 64, side - 64)
    psnr (middle clean) (middle (back (Denoiser.Auto(change source))))

let private rearranged (place: int -> int -> int * int) (source: PlanarImage) =
    image side side 1 (fun x y _ ->
        place x y
        |> fun (u, v) -> at source (min (max u 0) (source.Width - 1)) (min (max v 0) (source.Height - 1)) 0)

let private transposed = rearranged (fun x y -> y, x)
let private flipped = rearranged (fun x y -> side - 1 - x, y)

let private cut left top size =
    (fun (source: PlanarImage) -> source.Crop(left, top, size, size)), rearranged (fun x y -> x - left, y - top)

[<Tests>]
let tests =
    testList "situations.steadiness" [
        // A crop also takes away what lay around the middle, which a faint scene draws on.
        for name, (change, back), little in
            [
                "transposing", (transposed, transposed), 0.25
                "flipping", (flipped, flipped), 0.25
                "shifting", cut 3 5 (side - 5), 0.25
                "cropping", cut 20 20 (side - 40), 0.4
            ] do
            law
                8
                $"{name} changes the score little"
                (forAll views (fun (clean, sigma, seed) ->
                    let source = noisy sigma seed clean
                    score change back clean source |> near little (score id id clean source)))

        law
            8
            "another draw of the noise changes it little"
            (forAll views (fun (clean, sigma, seed) ->
                let scores = [ for draw in 0..2 -> score id id clean (noisy sigma (seed + draw) clean) ]
                List.max scores - List.min scores |> below 0.8))

        testCase "stripes in a large faint frame keep what they keep when they are cropped out"
        <| fun () ->
            let stripes =
                image 900 800 1 (fun x y _ -> if abs (x - 700) < 48 && abs (y - 150) < 48 then 8.0 * sin (1.2 * float x) else 0.0)

            let source = stripes + image 900 800 1 (fun x y _ -> at camera (x / 2) (y / 2) 0 / 10.0) |> noisy 15.0 1
            let around (whole: PlanarImage) = whole.Crop(620, 70, 160, 160)
            let kept (result: PlanarImage) = average (result * around stripes) / average (around stripes * around stripes)
            let whole = kept (around (Denoiser.Auto source))
            whole |> above 0.5
            whole |> near 0.1 (kept (Denoiser.Auto(around source)))

        testCase "blocks leave no seam in a page that is large and faint"
        <| fun () ->
            // It falls into two blocks, side by side. The part around their border is one.
            let width, height = 4608, 1100
            let clean = image width height 1 (fun x y _ -> at camera (x / 9) (y / 5) 0 / 6.0) |> blurred 3.0
            let source, filter = noisy 20.0 1 clean, AutoFilter(AutoOptions(Sigma = 20.0))
            let border (whole: PlanarImage) = whole.Crop(2048, 0, 512, height)
            let middle (part: PlanarImage) = part.Crop(192, 0, 128, height)
            let result = filter.Apply source
            let whole, alone = middle (border result), middle (filter.Apply(border source))
            psnr (middle (border clean)) whole |> near 0.05 (psnr (middle (border clean)) alone)

            // In grey levels, under a noise of 20.
            sqrt (average ((whole - alone) * (whole - alone))) |> below 0.1

            // A block must not see the results that have replaced its neighbours' pixels.
            filter.ApplyOver(source.Clone(), RunOptions()) |> same result
    ]
