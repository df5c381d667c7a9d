/// Random scenes under random noise, and how blind denoising does on them beside a blur that is tuned on the truth.
module NlmToolkit.Tests.Situation

open System
open System.IO
open MathNet.Numerics.Distributions
open NlmToolkit.Engine
open NlmToolkit.Imaging

let private side = 160
let private between (low: float) high (random: Random) = low + (high - low) * random.NextDouble()
let private white (random: Random) = image side side 1 (fun _ _ _ -> Normal.Sample(random, 0.0, 1.0))
let spread source = MathNet.Numerics.Statistics.Statistics.PopulationStandardDeviation(samples source)

let blurred (width: float) (source: PlanarImage) = Images.Blur.Of(source, Images.Blur.Gaussian width)

let private photograph =
    let camera = lazy ImageFile.Load(Path.Combine(repository, "samples/camera.png")).Pixels
    fun (random: Random) -> camera.Value.Crop(random.Next(60, 300), random.Next(60, 300), side, side)

let private dots count brightness (random: Random) =
    let sky = PlanarImage(side, side)

    for _ in 1..count do
        let x, y = random.Next side, random.Next side
        sky[x, y] <- sky[x, y] + float32 (brightness random: float)

    sky

let scenes: (string * (Random -> PlanarImage)) list = [
    "a photograph", photograph
    "a photograph out of focus", (fun random -> photograph random |> blurred (between 1.0 3.5 random))
    "islands",
    (fun random ->
        white random
        |> blurred (between 5.0 10.0 random)
        |> map (fun v -> if v > 0.0 then 1.0 else 0.0)
        |> blurred 1.2)
    "filaments",
    (fun random ->
        let field = white random |> blurred (between 6.0 12.0 random)
        let width = spread field * between 0.1 0.25 random
        field |> map (fun v -> exp (-(pown (v / width) 2))))
    "a crystal",
    (fun random ->
        let across, down, shear = between 0.4 0.9 random, between 0.4 0.9 random, between -0.4 0.4 random
        image side side 1 (fun x y _ -> exp (cos (across * float x + shear * float y) + cos (down * float y))))
    "rings",
    (fun random ->
        let bend, middle = between 0.001 0.003 random, between 40.0 120.0 random
        image side side 1 (fun x y _ -> cos (bend * (pown (float x - middle) 2 + pown (float y - 80.0) 2))))
    "stars",
    (fun random ->
        dots (random.Next(30, 1500)) (fun own -> 1.0 / between 0.05 1.0 own) random
        |> blurred (between 1.1 2.2 random))
]

/// Each keeps the mean, and has about the given level.
let noises: (string * (float -> Random -> PlanarImage -> PlanarImage)) list = [
    let added draw level (random: Random) = map (fun v -> v + level * draw random)

    let counted excess detect level random (clean: PlanarImage) =
        let dose = excess * average clean / (level * level)
        clean |> map (fun v -> detect random (float (Poisson.Sample(random, v * dose))) / dose)

    "Gaussian noise", added (fun random -> Normal.Sample(random, 0.0, 1.0))
    "Student's tails", added (fun random -> StudentT.Sample(random, 0.0, sqrt 0.6, 5.0))
    "a dark tail", added (fun random -> 1.0 - Exponential.Sample(random, 1.0))
    "photons", counted 1.0 (fun _ count -> count)
    "a photomultiplier", counted 2.0 (fun random count -> if count = 0.0 then 0.0 else Gamma.Sample(random, count, 1.0))

    "speckle",
    (fun level random clean ->
        let looks = max 1.5 (pown (average clean / level) 2)
        clean |> map (fun v -> v * Gamma.Sample(random, looks, looks)))

    "grain",
    (fun level random clean ->
        let grain = white random |> blurred (between 0.55 0.9 random)
        let gain = float32 (level / spread grain)
        clean.Zip(grain, fun v noise -> v + gain * noise))
]

/// The contrast is the scene's standard deviation, over the noise's.
type Draw = { Scene: string; Noise: string; Contrast: float; Seed: int }

let draw (seed: int) =
    let random = Random seed
    let any choices = fst (List.item (random.Next(List.length choices)) choices)

    {
        Scene = any scenes
        Noise = any noises
        Contrast = 2.0 ** between -2.0 3.0 random
        Seed = seed
    }

/// Gains are in dB, and the light is the result's share of the input's.
type Outcome = {
    IsFinite: bool
    OverInput: float
    OverBlur: float
    Light: float
    IsDoubted: bool
}

let blurWidths = [ 0.4; 0.55; 0.75; 1.0; 1.4; 2.0; 2.8; 4.0; 5.6 ]

/// The draw's scene, from a floor to a hundred above it.
let picture (case: Draw) (random: Random) =
    let raw = (Map scenes).[case.Scene] random
    let low, high, floor = Array.min (samples raw), Array.max (samples raw), between 0.03 0.3 random
    raw |> map (fun v -> 100.0 * ((v - low) / (high - low) + floor))

/// A run's result, and whether it raised a doubt.
let reviewing (quality: Quality) (run: AutoOptions -> 'Result) =
    let isDoubted = ref false
    let note (review: Review) = isDoubted.Value <- not (isNull review.Doubt && isNull review.Noise.Doubt)
    let result = run (AutoOptions(Quality = quality, Reviewed = note))
    result, isDoubted.Value

let outcome (quality: Quality) (case: Draw) =
    let random = Random case.Seed
    let clean = picture case random
    let source = (Map noises).[case.Noise] (spread clean / case.Contrast) random clean
    let result, isDoubted = reviewing quality (fun options -> Denoiser.Auto(source, options))
    let blurs = [ for width in blurWidths -> psnr clean (blurred width source) ]

    {
        IsFinite = Array.forall Double.IsFinite (samples result)
        OverInput = psnr clean result - psnr clean source
        OverBlur = psnr clean result - List.max (psnr clean source :: blurs)
        Light = average result / average source
        IsDoubted = isDoubted
    }

/// The table of docs/blind.md, and the worst draws.
let report (count: int) =
    for quality in [ Quality.Fast; Quality.Balanced ] do
        let all =
            Array.Parallel.init count (fun i -> draw (1_000_001 + i), outcome quality (draw (1_000_001 + i)))

        let share fails = 100.0 * float (Array.filter (snd >> fails) all).Length / float count
        let lead = Array.averageBy (snd >> _.OverBlur) all
        printfn $"{quality}: mean lead %.2f{lead} dB; warned of %.1f{share _.IsDoubted}%%"

        printfn
            $"  over 0.5 dB behind %.1f{share (fun each -> each.OverBlur < -0.5)}%%, over 3 dB %.1f{share (fun each -> each.OverBlur < -3.0)}%%"

        printfn
            $"  worse than the input %.1f{share (fun each -> each.OverInput < 0.0)}%%, light off by 1%% %.1f{share (fun each -> abs (each.Light - 1.0) > 0.01)}%%"

        for case, found in Array.sortBy (snd >> _.OverBlur) all |> Array.truncate 5 do
            printfn
                $"  %+.1f{found.OverBlur} dB: {case.Scene} under {case.Noise}, contrast %.2f{case.Contrast}, seed {case.Seed}, warned: {found.IsDoubted}"
