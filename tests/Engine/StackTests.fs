/// One pipeline for pages, volumes and clips, and stacks as they come.
module NlmToolkit.Tests.StackTests

open System
open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Tests.Handmade

let private camera = ImageFile.Load(Path.Combine(repository, "samples/camera.png")).Pixels
let private views = Array.init 4 (fun t -> camera.Crop(180 + 3 * t, 90, 80, 80))
let private frames = Array.mapi (noisy 12.0) views
let private told = AutoFilter(NoiseEstimate.Known(camera, fun _ -> 12.0))
let private asClip pages = through told (Volume(pages, IsVideo = true))
let private inside x y = (x - 40) * (x - 40) + (y - 40) * (y - 40) < 900

[<Tests>]
let tests =
    testList "engine.stacks" [
        testCase "a page that is repeated between blank ones has no neighbours to learn from"
        <| fun () ->
            for quality in qualities do
                let filter, blank =
                    AutoFilter(NoiseEstimate.Of frames[0], AutoOptions(Quality = quality)), 0.0 * frames[0]

                let alone = filter.Apply frames[0]
                Array.iter2 same [| blank; alone; alone; blank |] (through filter (Volume [| blank; frames[0]; frames[0]; blank |]))

        testCase "a part of a page equals the whole"
        <| fun () ->
            let source = camera |> noisy 12.0 1
            told.ApplyToPart(source, 250, 200, 40, 30) |> agree 0.01 (told.Apply(source).Crop(250, 200, 40, 30))

        testCase "a stack streams, even while a frame is held"
        <| fun () ->
            let small = views[0].Crop(0, 0, 24, 24)

            for page in [ (fun t -> noisy 12.0 t small); (fun t -> noisy 12.0 (min t 3) small) ] do
                let read = ref 0

                let pages =
                    Seq.init 100 (fun t ->
                        read.Value <- t
                        page t)

                for index, _ in Seq.indexed (told.ApplyTo(Volume(pages, IsVideo = true))) do
                    float (read.Value - index) |> below 30.0

        testCase "a group's estimates go back to the pages that they lie on, along the motion"
        <| fun () ->
            let run, shifted = RunOptions(), [| views[0]; camera.Crop(183, 92, 80, 80) |]
            let sums = shifted |> Array.map (fun page -> Ridge.Aggregator(page, Images.Workspace.Unpooled, run))
            let page i warp = Ridge.GroupPage(noisy 12.0 i shifted[i], shifted[i], sums[i], Warp = warp)
            let pages = [| page 0 Images.Warp.None; page 1 (Images.Warp(1, [| struct (-3, -2) |])) |]
            Ridge.GroupStep.Run(Ridge.LowRankPlan(8, 4, 32, 7).Across(1, 2), Ridge.GroupImages(pages, 0, Unit = 12.0), run)

            // Only the first page has references, and a pixel without an estimate would be zero.
            let second = sums[1].Finish(pages[1].Noisy, PlanarImage(80, 80), 12.0, run)
            psnr (shifted[1].Crop(0, 0, 72, 72)) (second.Crop(0, 0, 72, 72)) |> above 33.0

        testCase "estimating half of each group reaches every pixel, and does nearly as well"
        <| fun () ->
            let clean, run = views[0], RunOptions()
            let source = noisy 12.0 1 clean

            let score isHalved =
                let sums = Ridge.Aggregator(source, Images.Workspace.Unpooled, run)
                let images = Ridge.GroupImages([| Ridge.GroupPage(source, clean, sums) |], 0, Unit = 12.0)
                Ridge.GroupStep.Run(Ridge.LowRankPlan(6, 6, 64, 7, IsHalved = isHalved), images, run)

                // A pixel without an estimate would be zero.
                psnr clean (sums.Finish(source, PlanarImage(clean.Width, clean.Height), 12.0, run))

            score true |> below (score false)
            score true |> above (score false - 0.2)

        testCase "a clip of any length gains from its frames, with the same bits on any number of threads"
        <| fun () ->
            let clean = Array.init 14 (fun t -> camera.Crop(180 + 2 * t, 90, 150, 70))
            let alone = psnr clean[1] (told.Apply(noisy 12.0 1 clean[1]))

            for length in [ 2; 3; 6; 14 ] do
                let clip = Volume(Array.mapi (noisy 12.0) clean[.. length - 1], IsVideo = true)
                let run threads = told.ApplyTo(clip, RunOptions(Threads = threads)) |> Seq.toArray
                let results = run 3
                Array.iter2 same (run 1) results
                Array.map2 psnr clean[.. length - 1] results |> Array.min |> above alone

        testCase "a quiet slice is not spoilt by noisy neighbours whose levels are given"
        <| fun () ->
            let sigmas = Array.init 7 (fun z -> if z % 2 = 0 then 20.0 else 4.0)
            let slices = sigmas |> Array.mapi (fun z sigma -> noisy sigma z views[0])
            let volume = Volume(slices, SigmaMap = Array.map (fun sigma -> map (fun _ -> sigma) views[0]) sigmas)

            for quality in qualities do
                let result = (through (AutoFilter(AutoOptions(Quality = quality))) volume).[3]
                psnr views[0] result |> above (psnr views[0] slices[3] + 3.0)

        testCase "a guide that is blurred tile by tile equals one that is blurred whole"
        <| fun () ->
            let source, run = noisy 12.0 1 (camera.Crop(0, 0, 500, 150)), RunOptions()
            let kernel, blurred = NlmToolkit.Kernels.Kernel.gaussian 6.0, PlanarImage(500, 150)
            Images.Blur.Rows(source, [| 0.2f; 0.6f; 0.2f |], blurred, 0, 150)
            let metric = PatchDistance.L2.Compile(Tables.KernelCurves.Unit kernel, 5)
            let parts = [| PatchSearch.SearchPart.Compile(kernel, PatchSearch.PatchShape 5, metric, 1.0) |]

            let search aggregation blur (guide: PlanarImage) =
                let plan = PatchSearch.SearchPlan(parts, metric, 7, Aggregation = aggregation, GuideBlur = blur)
                let result = PlanarImage(500, 150)

                PatchSearch.Search.Run(
                    plan,
                    PatchSearch.SearchImages(Images.Slab([| source |], 0), Images.Slab([| guide |], 0)),
                    result,
                    run
                )

                result

            for aggregation in [ Aggregation.Pixel; Aggregation.Patch ] do
                search aggregation 0.2f source |> agree 0.01 (search aggregation 0.0f blurred)

        testCase "repeated and held frames are one sample, even after a codec's rounding"
        <| fun () ->
            let expected = asClip frames

            for counts, wobble in [ [| 3; 2; 3; 2 |], 0.0; [| 2; 1; 2; 30 |], 0.0; [| 2; 2; 2; 2 |], 0.7 ] do
                let repeated change pages =
                    Array.map2 (fun count page -> Array.init count (fun i -> change i page)) counts pages
                    |> Array.concat

                let given = frames |> repeated (fun i page -> if i = 0 then page else noisy wobble i page)
                Array.iter2 same (expected |> repeated (fun _ page -> page)) (asClip given)

        testCase "a repeat with something new in it is no repeat"
        <| fun () ->
            let flashed =
                image 80 80 1 (fun x y c -> at frames[1] x y c + (if x / 2 = 30 && y / 2 = 5 then 70.0 else 0.0))

            let results = asClip [| frames[0]; frames[1]; flashed; frames[2] |]
            at results[2] 60 10 0 - at results[1] 60 10 0 |> above 45.0

        testCase "a zeroed background stays zero, and is no data to its neighbours"
        <| fun () ->
            let masked background =
                stack 80 80 6 (fun x y z -> if inside x y && z > 0 then at frames[z % 4] x y 0 + 200.0 else background)

            for filter in [ AutoFilter(); told ] do
                let expected =
                    through filter (Volume(masked nan)) |> Array.map (map (fun v -> if Double.IsNaN v then 0.0 else v))

                Array.iter2 same expected (through filter (Volume(masked 0.0)))

                filter.Apply((masked 0.0)[1])
                |> same (filter.Apply((masked nan)[1]) |> map (fun v -> if Double.IsNaN v then 0.0 else v))

        testCase "zero photons and clipped black are data"
        <| fun () ->
            let light dark bright = image 80 80 1 (fun x y _ -> if inside x y then bright else dark)

            for page in
                [
                    light 0.05 20.0 |> photons 1
                    light 0.002 0.01 |> photons 1
                    light -8.0 100.0 |> noisy 6.0 1 |> asBytes
                ] do
                Noise.Background.Masked(page, 0.0f) |> equal null

        fileTest "thick slices, or a single one, may lie along any axis"
        <| fun path ->
            let denoised (order: int[]) slices =
                let sizes, steps = [| 80; 64; slices |], [| 1.0f; 1.0f; 4.0f |]
                let own = Array.map (Array.get sizes) order

                let place index =
                    let stored = [| index % own[0]; index / own[0] % own[1]; index / own[0] / own[1] |]
                    Array.init 3 (fun axis -> stored[Array.IndexOf(order, axis)])

                let places = Array.init (80 * 64 * slices) place
                let voxels = places |> Array.collect (fun p -> BitConverter.GetBytes(frames[p[2]][p[0], p[1]]))
                let file = nifti false (List.ofArray own) 16 (1.0f, 0.0f) 1.0f voxels
                order |> Array.iteri (fun i axis -> BitConverter.GetBytes(steps[axis]).CopyTo(file, 80 + 4 * i))
                ImageFile.Denoise(written (path "in.nii") file, path "out.nii", options = ImageFileOptions(Overwrite = true))
                let results = ImageFile.LoadPages(path "out.nii") |> Seq.collect (fun page -> samples page.Pixels)
                Seq.zip places results |> Seq.sortBy fst |> Seq.map snd |> Seq.toArray

            for slices in [ 4; 1 ] do
                let expected = denoised [| 0; 1; 2 |] slices
                Array.iter2 (near 1e-3) expected (denoised [| 2; 0; 1 |] slices)
                Array.iter2 (near 1e-3) expected (denoised [| 0; 2; 1 |] slices)
    ]
