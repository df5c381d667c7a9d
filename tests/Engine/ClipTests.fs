/// The recursion through a clip, and its motion.
module NlmToolkit.Tests.ClipTests

open Expecto
open NlmToolkit.Engine
open NlmToolkit.Engine.Motion

let private fast = AutoFilter(AutoOptions(Quality = Quality.Fast))
let private asClip (filter: Filter) frames = through filter (Volume(frames, IsVideo = true))

/// A texture without edges, which can be drawn at any shift.
let private waves width height (dx: float) (dy: float) =
    image width height 1 (fun x y _ ->
        let u, v = float x + dx, float y + dy

        120.0
        + 25.0 * sin (0.9 * u + 2.0 * sin (0.11 * v))
        + 25.0 * sin (0.7 * v + 3.0 * sin (0.13 * u))
        + 30.0 * sin (0.05 * (u + v)))

let private panning pace = Array.init 12 (fun t -> waves 96 80 (pace * float t) (0.5 * pace * float t))
let private inner (frame: PlanarImage) = frame.Crop(16, 16, frame.Width - 32, frame.Height - 32)
let private field (shift: System.Numerics.Vector2) = MotionField(96, 80, (fun _ -> shift))

[<Tests>]
let tests =
    testList "engine.clips" [
        testCase "motion is found to a tenth of a pixel"
        <| fun () ->
            let frame, other = waves 96 80 1.3 -0.4 |> noisy 5.0 1, waves 96 80 0.0 0.0
            let whole = Flow.Between(Pyramid frame, Pyramid other, RunOptions())
            let found = LucasKanade(frame / 5.0, other / 5.0, whole, RunOptions()).Refined()

            found.Shifts
            |> Array.averageBy (fun shift -> System.Double.Hypot(float shift.X - 1.3, float shift.Y + 0.4))
            |> below 0.1

        testCase "an image is moved by fractions"
        <| fun () ->
            let moved = PlanarImage(96, 80)
            Compensation.Run(waves 96 80 0.0 0.0, field (System.Numerics.Vector2(-2.25f, 3.5f)), moved, RunOptions())
            agree 1.5 (inner (waves 96 80 -2.25 3.5)) (inner moved)

        testCase "the chroma takes the brightness's motion, at its own size"
        <| fun () ->
            let shared = SharedMotion()

            shared.Between(1, 0, PlanarImage(96, 80), fun () -> field (System.Numerics.Vector2(3.0f, -1.0f)))
            |> ignore

            let found =
                shared.ForChroma().Between(1, 0, PlanarImage(48, 40), fun () -> failtest "it was sought again")

            found.Shifts[0] |> equal (System.Numerics.Vector2(1.5f, -0.5f))

        // At the second pace, the coarse level of this pattern matches as badly as after a cut.
        for pace in [ 0.4; 1.0 ] do
            testCase $"a pan of {pace} pixels a frame is nearly as good as a still"
            <| fun () ->
                let score each = meanPsnr (panning each) (asClip fast (Array.mapi (noisy 15.0) (panning each)))
                score pace - score 0.0 |> above -1.0

        testCase "the first frame gains from those after it"
        <| fun () ->
            let frames = Array.mapi (noisy 15.0) (panning 1.0)
            let clean = (panning 1.0)[0]

            let beforeCut =
                frames |> Array.mapi (fun t frame -> if t = 0 then frame else scene 96 80 1 |> noisy 15.0 t)

            psnr clean (asClip fast frames).[0] - psnr clean (asClip fast beforeCut).[0] |> above 1.0

        testCase "a faint thing that runs by leaves no trail"
        <| fun () ->
            let bar t =
                image 192 96 1 (fun x y _ -> if abs (x - 20 - 14 * t) < 7 && abs (y - 48) < 24 then 8.0 else 0.0)

            let results = asClip fast (Array.init 12 (fun t -> 100.0 + bar t |> noisy 12.0 t))
            let under t shown = average ((results[t] - 100.0) * bar shown) / average (bar shown * bar shown)
            List.averageBy (fun t -> under t (t - 1)) [ 3..11 ] |> abs |> below 0.2

        testCase "grain does not freeze on a still"
        <| fun () ->
            let errors =
                asClip fast (Array.init 40 (fun t -> scene 64 64 1 |> noisy 12.0 t))
                |> Array.map (fun frame -> frame - scene 64 64 1)

            average (errors[0] * errors[39]) / average (errors[0] * errors[0]) |> below 0.3

        testCase "fast lags by under ten frames, also where the noise is measured again"
        <| fun () ->
            let read = ref 0

            let frames =
                Seq.init 70 (fun t ->
                    read.Value <- t
                    scene 64 64 1 |> noisy 12.0 t)

            fast.ApplyTo(Volume(frames, IsVideo = true))
            |> Seq.mapi (fun t _ -> read.Value - t)
            |> Seq.max
            |> equal 9

        for quality in [ Quality.Fast; Quality.Balanced ] do
            testCase $"{quality} gives the same on any number of threads"
            <| fun () ->
                let clip =
                    Volume(Array.init 6 (fun t -> waves 400 120 (0.7 * float t) 0.0 |> noisy 15.0 t), IsVideo = true)

                let on threads =
                    AutoFilter(AutoOptions(Quality = quality)).ApplyTo(clip, RunOptions(Threads = threads))
                    |> Seq.toArray

                Array.iter2 same (on 1) (on 5)
    ]
