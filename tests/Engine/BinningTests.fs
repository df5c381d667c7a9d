module NlmToolkit.Tests.BinningTests

open Expecto
open MathNet.Numerics.LinearAlgebra
open NlmToolkit.Engine
open NlmToolkit.Kernels

let private size, radius, sigma = 32, 7, 20.0

/// Takes a patch, as a row, to its binned form.
let private halve =
    CreateMatrix.Dense(64, 16, fun pixel block -> if pixel / 16 = block / 4 && pixel % 8 / 2 = block % 4 then 0.5 else 0.0)

let private meanRow (rows: Matrix<float>) = rows.ColumnSums() / float rows.RowCount
let private less (mean: Vector<float>) (rows: Matrix<float>) = rows.MapIndexed(fun _ column value -> value - mean[column])

/// The step for smooth groups as docs/blind.md writes it, for an image whose sides are multiples of 8.
let private reference (covariance: Matrix<float>) (pilot: PlanarImage) (noisy: PlanarImage) =
    let sums, totals =
        Array2D.zeroCreate<float> noisy.Width noisy.Height, Array2D.zeroCreate<float> noisy.Width noisy.Height

    let row (source: PlanarImage) (x, y) = CreateVector.Dense(64, fun i -> at source (x + i % 8) (y + i / 8) 0 / sigma)

    let corners = [
        for y in 0 .. noisy.Height - 8 do
            for x in 0 .. noisy.Width - 8 -> x, y
    ]

    let noise = halve.Transpose() * covariance * halve

    for x, y in corners |> List.filter (fun (x, y) -> x % 8 = 0 && y % 8 = 0) do
        let cost (u, v) =
            ((row pilot (x, y) - row pilot (u, v)) * halve).L2Norm() ** 2.0
            + 5e-4 * 64.0 * float ((u - x) * (u - x) + (v - y) * (v - y))

        let group =
            corners
            |> List.filter (fun (u, v) -> abs (u - x) <= radius && abs (v - y) <= radius)
            |> List.sortBy cost
            |> List.take size
            |> List.sortBy (fun (u, v) -> v, u)

        let parity = List.findIndex ((=) (x, y)) group % 2
        let half = group |> List.chunkBySize 2 |> List.map (List.item parity)
        let stack source places = CreateMatrix.DenseOfRowVectors(places |> List.map (row source))
        let mean = meanRow (stack noisy group)
        let p = stack pilot half |> less (meanRow (stack pilot half))
        let rows, ridge = stack noisy half |> less mean, 1.15 * float half.Length
        let q = p * halve
        let inverse = (q.Transpose() * q + ridge * noise).Inverse()
        let estimates = rows * halve * inverse * q.Transpose() * p
        let kept = (noise - ridge * noise * inverse * noise).Trace() / covariance.Trace()
        let weight = 1.0 / (1.0 / float size + kept)

        for k, (left, top) in List.indexed half do
            for i in 0..63 do
                let px, py = left + i % 8, top + i / 8
                sums[px, py] <- sums[px, py] + weight * sigma * (estimates[k, i] + mean[i])
                totals[px, py] <- totals[px, py] + weight

    image noisy.Width noisy.Height 1 (fun x y _ -> sums[x, y] / totals[x, y])

let private step (smoothBelow: float) covariances (pilot: PlanarImage) (noisy: PlanarImage) =
    let plan = Ridge.QuickRidgePlan(8, size, radius, SmoothBelow = smoothBelow, Covariances = covariances)
    Ridge.GroupStep.Run(plan, noisy, pilot, sigma, RunOptions())

[<Tests>]
let tests =
    // Further down than across, so that a mix-up of the two shows.
    let grain =
        CreateMatrix.Dense(64, 64, fun i j -> 0.2 ** float (abs (i % 8 - j % 8)) * 0.6 ** float (abs (i / 8 - j / 8)))

    testList "engine" [
        testList "binned" [
            for name, covariance, given in
                [
                    "white", CreateMatrix.DenseIdentity 64, null
                    "correlated", grain, [| grain.ToRowMajorArray() |> Array.map float32 |]
                ] do
                testCase $"smooth groups in {name} noise agree with the reference"
                <| fun () ->
                    let source = scene 80 24 1 |> noisy sigma 1
                    let pilot = Denoiser.Local(source, Measure.l2)

                    // Distances are ranked to three digits, so a group's last member may be another.
                    let errors =
                        (samples (step 1e9 given pilot source), samples (reference covariance pilot source))
                        ||> Array.map2 (fun a b -> abs (a - b))
                        |> Array.sort

                    errors[errors.Length / 2] |> below 0.002
                    Array.last errors |> below 1.5

            testCase "detail that binned cannot see goes to the full regression, and a smooth ramp does not"
            <| fun () ->
                let stripes = image 48 48 1 (fun x y _ -> 128.0 + 60.0 * float ((x + y / 5) % 2))
                let ramp = image 48 48 1 (fun x y _ -> float (x + 2 * y))
                let result smoothBelow clean = step smoothBelow null clean (noisy sigma 1 clean)
                result 2.0 stripes |> same (result 0.0 stripes)
                psnr stripes (result 2.0 stripes) |> above (psnr stripes (result 1e9 stripes) + 6.0)
                result 2.0 ramp |> same (result 1e9 ramp)
        ]
    ]
