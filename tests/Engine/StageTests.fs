/// Stages whose loss no figure of the whole would show. Each case is one in which its stage decides.
module NlmToolkit.Tests.StageTests

open Expecto
open NlmToolkit.Engine

let private camera =
    NlmToolkit.Imaging.ImageFile.Load(System.IO.Path.Combine(repository, "samples/camera.png")).Pixels

let private toldAt (quality: Quality) sigma = AutoFilter(AutoOptions(Quality = quality, Sigma = (sigma: float)))

/// At the full size alone, where no other stage makes up for the one that is tested.
let private unmixed (row: Blind.Settings) =
    Blind.Settings(row.Pilot, row.White, row.Correlated, Geometry = row.Geometry, Volume = row.Volume, MixesSizes = false)

let private asClip (filter: Filter) frames = through filter (Volume(frames, IsVideo = true))

/// The mean over some draws of noise. Each has a hundred seeds of its own.
let private overDraws (measure: int -> float) = List.averageBy measure [ 0..100..300 ]

/// How much of a feature a change shows.
let private share (feature: PlanarImage) (change: PlanarImage) = average (change * feature) / average (feature * feature)

[<Tests>]
let tests =
    testList "engine.stages" [
        // With the motion ignored, the losses are 1.8 and 4.7 dB.
        for quality, mostLoss in [ Quality.Fast, 0.75; Quality.Balanced, 2.5 ] do
            testCase $"at {quality}, a quick pan keeps most of what a still camera gains"
            <| fun () ->
                let score draw speed =
                    let views = Array.init 7 (fun t -> camera.Crop(130 + speed * (t - 3), 250, 256, 160))
                    let middle (frames: PlanarImage[]) = frames[3].Crop(48, 16, 160, 128)
                    let filter = AutoFilter(AutoOptions(Quality = quality, Sigma = 15.0), Adjust = unmixed)
                    psnr (middle views) (middle (asClip filter (Array.mapi ((+) draw >> noisy 15.0) views)))

                overDraws (fun draw -> score draw 0 - score draw 5) |> below mostLoss

        testCase "noise that creeps up through a clip is followed"
        <| fun () ->
            overDraws (fun draw ->
                let levels = ResizeArray()
                let options = AutoOptions(Quality = Quality.Fast, Reviewed = (fun review -> levels.Add review.Sigma))

                asClip (AutoFilter options) (Array.init 30 (fun t -> scene 96 96 1 |> noisy (10.0 + 0.15 * float t) (draw + t)))
                |> ignore

                levels[29] / levels[0])
            |> above 1.2

        testCase "a wide figure at half the noise's level stays as it runs across a textured ground"
        <| fun () ->
            let ground = 0.25 * camera.Crop(150, 280, 192, 96) + 30.0

            let figure t =
                image 192 96 1 (fun x y _ -> if abs (x - 22 - 12 * t) < 6 && abs (y - 48) < 20 then 6.0 else 0.0)

            overDraws (fun draw ->
                let results =
                    asClip (toldAt Quality.Fast 12.0) (Array.init 13 (fun t -> ground - figure t |> noisy 12.0 (draw + t)))

                List.average [ for t in 3..9 -> share (figure t) (ground - results[t]) ])
            |> above 0.7

        testCase "a stage sees the pages within its reach, once they have passed the stage before"
        <| fun () ->
            let noise = NoiseEstimate.Of(noisy 10.0 1 camera).Models[0]
            let setup = Blind.Setup.For(noise, AutoOptions(), Blind.Settings.For(AutoOptions(), null))
            let passed = Array.zeroCreate<int> 7

            let stage number reach =
                Blind.Stage(
                    reach,
                    fun near center ->
                        let page = near[center].Index
                        [ for layer in near -> layer.Index ] |> equal [ max 0 (page - reach) .. min 6 (page + reach) ]
                        Expect.all near (fun layer -> passed[layer.Index] >= number) "a neighbour is late"
                        passed[page] <- number + 1
                )

            let layer page =
                Blind.WorkingLayer(PlanarImage(8, 8), setup, Noise.LevelMap(noise, null), Images.Workspace.Unpooled, Index = page)

            [
                for each in Blind.PageWindow(Array.mapi stage [| 0; 2; 1; 3 |]).Run(Seq.init 7 layer, RunOptions()) ->
                    each.Index, passed[each.Index]
            ]
            |> equal [ for page in 0..6 -> page, 4 ]

        testCase "the ridge step gains on its pilot"
        <| fun () ->
            let clean = camera.Crop(150, 60, 128, 128)

            let score (adjust: Blind.Settings -> Blind.Settings) =
                overDraws (fun draw -> psnr clean (AutoFilter(AutoOptions(Sigma = 15.0), Adjust = adjust).Apply(noisy 15.0 draw clean)))

            score unmixed - score (fun usual -> unmixed (Blind.Settings(usual.Pilot, [||], [||]))) |> above 0.3

        let rendered draw =
            let random = System.Random(draw: int)
            let isLamp x y = abs (x - 30) < 5 && abs (y - 30) < 5
            let sparks = image 128 128 1 (fun _ _ _ -> if random.NextDouble() < 0.006 then 0.7 else 0.0)
            let lit x y = (if isLamp x y then 20.0 else 0.3) + at sparks x y 0
            image 128 128 3 (fun x y _ -> if x = 30 && y = 26 then 0.3 else lit x y) |> noisy 0.02 draw

        let wall (whole: PlanarImage) = whole.Crop(56, 56, 64, 64)

        testCase "fireflies go"
        <| fun () -> overDraws (rendered >> Denoiser.Auto >> wall >> samples >> Array.max) |> below 0.4

        testCase "their light stays"
        <| fun () ->
            overDraws (rendered >> fun source -> average (wall (Denoiser.Auto source)) / average (wall source))
            |> above 0.995

        testCase "a hole in a lamp's rim is filled"
        <| fun () -> overDraws (fun draw -> at (Denoiser.Auto(rendered draw)) 30 26 0) |> above 0.6

        testCase "the map of sizes is bright on fine stripes, and dark where there is only noise"
        <| fun () ->
            let clean = image 384 96 1 (fun x _ _ -> if x < 96 then 100.0 + 30.0 * sin (2.2 * float x) else 100.0)

            overDraws (fun draw ->
                let sizes = (toldAt Quality.Balanced 10.0).SizeMap().Apply(noisy 10.0 draw clean)
                at sizes 40 48 0 - at sizes 330 48 0)
            |> above 0.4

        testCase "a faint vesicle in one of a few dyes hardly shows in the others"
        <| fun () ->
            let cells = camera.Crop(150, 60, 128, 128)

            let vesicles =
                image 128 128 1 (fun x y _ -> 30.0 * exp (-(float (x % 24 - 12) ** 2.0 + float (y % 24 - 12) ** 2.0) / 4.5))

            let truth = PlanarImage.Stack [| for gain in [ 1.0; 0.8; 0.6; 0.9 ] -> gain * cells |]
            let filter = toldAt Quality.Balanced 10.0
            let marks = PlanarImage.Stack(vesicles, PlanarImage(128, 128, 3))

            overDraws (fun draw ->
                let source = noisy 10.0 draw truth
                let change = filter.Apply(source + marks) - filter.Apply source
                List.average [ for dye in 1..3 -> share vesicles (change.Channel dye) ])
            |> below 0.017

        testCase "a course that is too small for a component is found in its block"
        <| fun () ->
            let patch = image 160 160 1 (fun x y _ -> if abs (x - 60) < 3 && abs (y - 60) < 3 then 8.0 else 0.0)
            let sign time = if time / 4 % 2 = 0 then 1.0 else -1.0
            let ground = camera.Crop(150, 60, 160, 160)

            let clean = PlanarImage.Stack(Array.init 64 (fun time -> ground + sign time * patch))

            overDraws (fun draw ->
                let result = (toldAt Quality.Fast 10.0).Apply(noisy 10.0 draw clean)
                List.average [ for time in 0..63 -> sign time * share patch (result.Channel time) ])
            |> above 0.6
    ]
