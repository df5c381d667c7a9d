module NlmToolkit.Tests.RidgeTests

open Expecto
open MathNet.Numerics.LinearAlgebra
open NlmToolkit.Engine
open NlmToolkit.Kernels

/// The ridge step as docs/blind.md writes it, for an image whose sides are multiples of the step.
let private reference side step size sigma (pilot: PlanarImage) (noisy: PlanarImage) =
    let sums, totals =
        Array2D.zeroCreate<float> noisy.Width noisy.Height, Array2D.zeroCreate<float> noisy.Width noisy.Height

    let row (source: PlanarImage) (x, y) = Array.init (side * side) (fun i -> at source (x + i % side) (y + i / side) 0)
    let corners = List.allPairs [ 0 .. noisy.Width - side ] [ 0 .. noisy.Height - side ]
    let ridge, ones = float (side * side) * sigma * sigma, CreateVector.Dense(size, 1.0)

    for x, y in corners |> List.filter (fun (x, y) -> x % step = 0 && y % step = 0) do
        let cost (u, v) =
            Reference.norm (row pilot (x, y)) (row pilot (u, v)) ** 2.0
            + 5e-4 * ridge * float ((u - x) * (u - x) + (v - y) * (v - y))

        let group =
            corners
            |> List.filter (fun (u, v) -> abs (u - x) <= 11 && abs (v - y) <= 11)
            |> List.sortBy cost
            |> List.take size

        let stack source = CreateMatrix.DenseOfRowArrays(group |> List.map (row source))
        let identity = CreateMatrix.DenseIdentity<float> size
        let q = ((stack pilot).TransposeAndMultiply(stack pilot) + ridge * identity).Inverse()
        let u = q * ones
        let t = identity - ridge * (q - u.OuterProduct u / u.Sum())
        let estimates = t * stack noisy

        for k, (left, top) in List.indexed group do
            for i in 0 .. side * side - 1 do
                let weight, px, py = 1.0 / t.Row(k).DotProduct(t.Row k), left + i % side, top + i / side
                sums[px, py] <- sums[px, py] + weight * estimates[k, i]
                totals[px, py] <- totals[px, py] + weight

    image noisy.Width noisy.Height 1 (fun x y _ -> sums[x, y] / totals[x, y])

[<Tests>]
let tests =
    let pilot = LocalFilter Measure.l2

    testList "engine" [
        testList "ridge" [
            for side, step, size, width in [ 8, 4, 32, 84; 6, 3, 48, 24; 12, 6, 16, 30 ] do
                testCase $"{size} patches of {side}×{side} agree with the reference"
                <| fun () ->
                    let source = scene width 24 1 |> noisy 20.0 1

                    let actual =
                        RidgeFilter(pilot, 20.0, RidgeOptions(Patch = side, Search = 23, Group = size)).Apply source

                    // Distances are ranked to three digits, so a group's last member may be another of nearly equal distance.
                    let errors =
                        Array.map2
                            (fun a b -> abs (a - b))
                            (samples actual)
                            (samples (reference side step size 20.0 (pilot.Apply source) source))

                    (Array.sort errors).[errors.Length / 2] |> below 0.02
                    Array.max errors |> below 1.5

            testCase "any number of threads gives the same bits"
            <| fun () ->
                let source = scene 200 150 3 |> noisy 20.0 1

                let run threads =
                    RidgeFilter(pilot, 20.0, RidgeOptions(Group = 16)).Apply(source, RunOptions(Threads = threads))

                run 5 |> same (run 1)

            testCase "a hot pixel stays, and harms no other"
            <| fun () ->
                let clean = scene 64 64 1
                let source = noisy 10.0 1 clean
                source[40, 10] <- 1e9f
                let result = RidgeFilter(NonLocalFilter(Kernel.tukey 25.0), 10.0).Apply source
                at result 40 10 0 |> near 1e4 1e9
                result[40, 10] <- clean[40, 10]
                psnr clean result |> above 33.0
        ]
    ]
