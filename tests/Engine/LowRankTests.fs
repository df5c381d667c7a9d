/// The ridge step of blind denoising, against the full regressions that docs/blind-method.md gives.
module NlmToolkit.Tests.LowRankTests

open Expecto
open MathNet.Numerics.LinearAlgebra
open NlmToolkit.Engine
open NlmToolkit.Kernels

let private size, radius, sigma = 32, 7, 20.0
let private identity order = CreateMatrix.DenseIdentity<float> order
let private centering = identity size - 1.0 / float size

/// Further down than across, so that a mix-up of the two shows.
let private grain =
    CreateMatrix.Dense(64, 64, fun i j -> 0.2 ** float (abs (i % 8 - j % 8)) * 0.6 ** float (abs (i / 8 - j / 8)))

/// The estimates, and the weight of each.
let private betweenPatches (pilot: Matrix<float>) (noisy: Matrix<float>) =
    let gram = centering * pilot.TransposeAndMultiply pilot * centering
    let filter = (gram + 64.0 * identity size).Inverse() * gram + 1.0 / float size
    filter * noisy, fun patch -> 1.0 / filter[patch, patch]

let private betweenPixels (pilot: Matrix<float>) (noisy: Matrix<float>) =
    let gram = pilot.TransposeThisAndMultiply(centering * pilot)
    let noise = grain + Ridge.PatchNoise.Floor * identity 64
    let filter = (gram + float size * noise).Inverse() * gram
    let kept = (noise * filter).Trace() / grain.Trace()
    noisy - centering * noisy + centering * noisy * filter, fun _ -> 1.0 / (1.0 / float size + kept)

/// For an image whose sides are multiples of 8.
let private reference solve (pilot: PlanarImage) (noisy: PlanarImage) =
    let sums, totals =
        Array2D.zeroCreate<float> noisy.Width noisy.Height, Array2D.zeroCreate<float> noisy.Width noisy.Height

    let row (source: PlanarImage) (x, y) = CreateVector.Dense(64, fun i -> at source (x + i % 8) (y + i / 8) 0 / sigma)
    let corners = List.allPairs [ 0 .. noisy.Width - 8 ] [ 0 .. noisy.Height - 8 ]

    for x, y in corners |> List.filter (fun (x, y) -> x % 8 = 0 && y % 8 = 0) do
        let cost (u, v) =
            (row pilot (x, y) - row pilot (u, v)).L2Norm() ** 2.0
            + 5e-4 * 64.0 * float ((u - x) * (u - x) + (v - y) * (v - y))

        let group =
            corners
            |> List.filter (fun (u, v) -> abs (u - x) <= radius && abs (v - y) <= radius)
            |> List.sortBy cost
            |> List.take size

        let stack source = CreateMatrix.DenseOfRowVectors(group |> List.map (row source))
        let (estimates: Matrix<float>), weight = solve (stack pilot) (stack noisy)

        for (k, (left, top)), i in List.allPairs (List.indexed group) [ 0..63 ] do
            let px, py = left + i % 8, top + i / 8
            sums[px, py] <- sums[px, py] + weight k * sigma * estimates[k, i]
            totals[px, py] <- totals[px, py] + weight k

    image noisy.Width noisy.Height 1 (fun x y _ -> sums[x, y] / totals[x, y])

let private step negligible noise (pilot: PlanarImage) (noisy: PlanarImage) =
    let plan =
        Ridge.LowRankPlan(8, 8, size, radius, Negligible = Ridge.RankLimit(negligible, 0.0), Noise = noise)

    Ridge.GroupStep.Run(plan, noisy, pilot, sigma, RunOptions())

[<Tests>]
let tests =
    testList "engine.lowRank" [
        for name, solve, noise in [ "white", betweenPatches, null; "correlated", betweenPixels, [| Ridge.PatchNoise grain |] ] do
            testCase $"in {name} noise, the full rank agrees with the reference"
            <| fun () ->
                let source = scene 80 24 1 |> noisy sigma 1
                let pilot = Denoiser.Local(source, Measure.l2)

                // Distances are ranked to three digits, so a group's last member may be another.
                let errors =
                    samples (step 0.002 noise pilot source - reference solve pilot source)
                    |> Array.map abs
                    |> Array.sort

                errors[errors.Length / 2] |> below 0.002
                Array.last errors |> below 1.5

        testCase "the rank grows until it holds the finest stripes, and costs them little"
        <| fun () ->
            let stripes = image 48 48 1 (fun x y _ -> 128.0 + 30.0 * sin (2.6 * float x + 0.02 * float (y * y)))
            let score negligible = psnr stripes (step negligible null stripes (noisy sigma 1 stripes))
            score 2.0 |> above (score 0.01 - 0.5)
            score 2.0 |> above (score 1000.0 + 1.0)
    ]
