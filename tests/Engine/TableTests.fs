module NlmToolkit.Tests.TableTests

open Expecto
open NlmToolkit.Engine
open NlmToolkit.Engine.Images
open NlmToolkit.Engine.PatchSearch
open NlmToolkit.Engine.Tables
open NlmToolkit.Kernels

/// Reads the table through the engine: with a 1×1 patch and search, the total weight is that of one distance.
let private tabulated (kernel: Kernel) leastShare (xs: float[]) =
    let metric = PatchDistance.L2.Compile(KernelCurves.Unit kernel, 1)

    let plan =
        SearchPlan([| SearchPart.Compile(kernel, PatchShape 1, metric, leastShare) |], metric, 1, TotalsOnly = true)

    let distances, zeros =
        image xs.Length 1 1 (fun x _ _ -> xs[x]), Slab.op_Implicit (PlanarImage(xs.Length, 1))

    let weights = PlanarImage(xs.Length, 1)
    Search.Run(plan, SearchImages(zeros, zeros, Estimate = distances), weights, RunOptions())
    samples weights

let private matches leastShare (kernel: Kernel) =
    let xs =
        Array.append [| 0.0..0.125..375.0 |] [| for i in 0..999 -> float (float32 (1e-6 * 1.03 ** float i)) |]

    let peak = kernel.Weight 0.0

    for x, weight in Array.zip xs (tabulated kernel leastShare xs) do
        let slack = 3e-7 * peak * leastShare + 2e-30 * peak
        weight |> below (kernel.Weight(x * (1.0 - 1e-6)) * 1.00012 + slack)
        weight |> above (kernel.Weight(x * (1.0 + 1e-6)) * 0.99988 - slack)

[<Tests>]
let tests =
    testList "engine" [
        testList "tables" [
            law 80 "a table matches its kernel" (matches 1.0)
            law 40 "small weights are relatively accurate where the centre has none" (matches 0.0)

            testCase "the very end of a support has no weight left over from rounding"
            <| fun () ->
                [ Kernel.tukey; Kernel.cosine; Kernel.triangle ]
                |> List.iter (fun kernel -> matches 0.0 (kernel 24.0))

            testCase "a composed kernel with one kink is a spline"
            <| fun () ->
                let kernel = Kernel.parse "0.7*tukey(55) + 0.3*gaussian(25)*cosine(70)"
                Expect.isNotNull (KernelCurves.OfKernel(kernel, 32.0, 2.0, 1.0, Tolerance.ForWeights(1.0, 1.0))).Spline "no spline fits"
                matches 1.0 kernel

            testCase "a kernel with jumps that it does not declare is exact"
            <| fun () -> matches 1.0 (Kernel.custom "stairs" (fun x -> max 0.0 (1.0 - floor (x / 7.3) / 10.0)))

            testCase "a negative or non-finite weight is refused, with its distance"
            <| fun () ->
                refused (fun () -> NonLocalFilter(Kernel.parse "fn(1 - x/100)")) |> contains "at x = 10"
                refused (fun () -> NonLocalFilter(Kernel.parse "fn(1/x)")) |> contains "at x = 0"

                refused (fun () -> NonLocalFilter(Kernel.custom "holed" (fun x -> if x > 30.0 && x < 31.0 then nan else exp (-x / 20.0))))
                |> contains "NaN at x = 30"

            testCase "the function is not called while pixels are filtered"
            <| fun () ->
                let calls = ref 0

                let filter =
                    NonLocalFilter(
                        Kernel.custom "counted" (fun x ->
                            calls.Value <- calls.Value + 1
                            exp (-x * x / 500.0))
                    )

                let source = scene 60 40 1 |> noisy 10.0 1
                filter.Apply source |> ignore
                let compiled = calls.Value
                filter.Apply(map ((*) 0.9) source) |> ignore
                calls.Value - compiled |> float |> below 5.0
        ]
    ]
