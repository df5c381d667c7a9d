/// The options that no property draws, each against a plain formula or a known value.
module NlmToolkit.Tests.OptionTests

open Expecto
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Tests.Reference

let private photo = scene 24 16 1 |> noisy 15.0 1
let private bell = Kernel.gaussian 20.0
let private byPixel = ModelOptions(Search = 5, Aggregation = Aggregation.Pixel)

[<Tests>]
let tests =
    testList "engine" [
        testList "options" [
            testCase "narrowing stretches the kernel from the second step on"
            <| fun () ->
                let first = ModelFilter(Model.create 3 bell, byPixel).Apply photo
                let next = ModelOptions(Search = 5, Aggregation = Aggregation.Pixel, Start = first)

                ModelFilter(Model.create 3 bell |> Model.withSteps 2 |> Model.withNarrowing 0.5, byPixel).Apply photo
                |> agree 0.02 (ModelFilter(Model.create 3 (Kernel.gaussian 10.0), next).Apply photo)

            testCase "a model's patch spread and trust window are those of non-local means"
            <| fun () ->
                let distance = PatchDistance.Trusted(200.0, 5)

                ModelFilter(Model.Create(bell, 5, 0.8).WithTrust(200.0, 5), byPixel).Apply photo
                |> agree
                    0.02
                    (Denoiser.NonLocal(photo, bell, NonLocalOptions(Patch = 5, Search = 5, PatchSpread = 0.8, Distance = distance)))

            testCase "a blend's base is the filter of any measure"
            <| fun () ->
                let blended points = Array.map2 (fun a b -> 0.75 * a + 0.25 * b) (median points) (mean points)

                Denoiser.Local(photo, Measure.l2, LocalOptions(Blend = 0.25, BlendWith = Measure.l1))
                |> agree 1e-3 (local blended 3 photo)

            testCase "a filter's description has five digits of each number"
            <| fun () ->
                let third = 100.0 / 3.0

                string (NonLocalFilter(Kernel.tukey third + Kernel.box 12.125))
                |> equal "nlm with tukey(33.333) + box(12.125), patch 7, search 21"

                string (LocalFilter(Measure.logCauchy third))
                |> equal "local filter of log_cauchy(33.333), window 3"

                string (ModelFilter(Model.create 3 (Kernel.gaussian third)))
                |> equal "model of gaussian(33.333) on 3×3, search 21"

            testCase "the defaults follow the noise"
            <| fun () ->
                FilterDefaults.NonLocalKernel 10.0 |> equal (Kernel.tukey 21.0)
                FilterDefaults.MnfKernel(10.0, 250.0) |> equal (Kernel.gaussian 9.0)

                [
                    FilterDefaults.Trust(10.0, 250.0)
                    FilterDefaults.GkScale(10.0, 250.0)
                    FilterDefaults.LogCauchyScale(10.0, 250.0)
                ]
                |> equal [ 60.0; 50.0; 10.0 ]

                [ for sigma in [ 10.0; 50.0 ] -> FilterDefaults.MultiKernel(sigma, 255.0, false).Steps ]
                |> equal [ 1; 2 ]

            testCase "a lone gap stands for the median of its neighbours"
            <| fun () ->
                let holed = image 3 3 1 (fun x y _ -> if (x, y) = (1, 1) then nan else float (x + 3 * y) ** 2.0)
                at (Images.Gaps.Bridge holed) 1 1 0 |> equal 25.0

            testCase "a ridge step takes the square of a level map as the variance"
            <| fun () ->
                let pilot, run = Denoiser.Local(photo, Measure.l2), RunOptions()

                let step penalty sigmaMap =
                    let sums = Ridge.Aggregator(photo, Images.Workspace.Unpooled, run)
                    let page = Ridge.GroupPage(photo, pilot, sums)

                    Ridge.GroupStep.Run(
                        Ridge.LowRankPlan(8, 4, 32, 11, penalty),
                        Ridge.GroupImages([| page |], 0, Unit = 5.0, SigmaMap = sigmaMap),
                        run
                    )

                    sums.Finish(photo, pilot, 5.0, run)

                step 1.0 (map (fun _ -> 3.0) photo) |> agree 1e-3 (step 9.0 null)

            testCase "a part's progress is its share of the whole"
            <| fun () ->
                let seen = ResizeArray()

                let whole =
                    RunOptions(
                        Progress =
                            { new System.IProgress<float> with
                                member _.Report share = seen.Add share
                            }
                    )

                whole.Part(1, 4).Part(1, 2).Progress.Report 0.5
                List.ofSeq seen |> equal [ 0.4375 ]
        ]
    ]
