module NlmToolkit.Tests.ModelTests

open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private bell h = Kernel.gaussian (h / sqrt 2.0)
let private modelOf kernels = kernels |> List.map (fun (h, side) -> Model.create side (bell h)) |> List.reduce (+)

let private kernels =
    Gen.choose (1, 3)
    |> Gen.bind (fun count -> Gen.zip (KernelGen.between 20.0 60.0) (Gen.elements [ 3; 5 ]) |> Gen.listOfLength count)

let private clean = scene 64 48 1
let private photo = noisy 15.0 1 clean

[<Tests>]
let tests =
    testList "engine" [
        testList "models" [
            law
                12
                "the solver agrees with the reference in X, λ and J"
                (forAll
                    (Gen.zip3 kernels (Gen.elements [ Aggregation.Pixel; Aggregation.Patch ]) (Gen.elements [ true; false ]))
                    (fun (kernels, aggregation, trusted) ->
                        let source = photo.Crop(10, 10, 14, 9)

                        let model =
                            modelOf kernels
                            |> Model.withSteps 2
                            |> Model.withP 3.0
                            |> (if trusted then Model.withTrust 90.0 else id)

                        let expected =
                            Reference.model
                                kernels
                                (if trusted then Reference.Trusted(90.0, 3) else Reference.l2)
                                aggregation
                                3.0
                                5
                                2
                                source

                        let actual = ModelFilter(model, ModelOptions(Search = 5, Aggregation = aggregation)).Solve source
                        actual.Image |> agree 0.02 (let last, _, _ = List.last expected in last)

                        for (_, lambda, objective), step in List.zip expected (List.ofSeq actual.Steps) do
                            step.Objective |> near (1e-4 * objective) objective
                            Seq.iter2 (near 1e-4) lambda step.Lambda))

            law
                8
                "each step lowers J, and λ stays on the simplex"
                (forAll kernels (fun kernels ->
                    let steps =
                        ModelFilter(modelOf kernels |> Model.withSteps 4, ModelOptions(Search = 7)).Solve(photo).Steps

                    for before, after in Seq.pairwise steps do
                        after.Objective |> below (before.Objective * (1.0 + 1e-5))
                        Seq.sum after.Lambda |> near 1e-12 1.0
                        Seq.min after.Lambda |> above 0.0))

            testCase "one kernel and one step is NLM, and with trust it is MNF"
            <| fun () ->
                let options, model = ModelOptions(Aggregation = Aggregation.Pixel), Model.create 7 (bell 25.0)
                ModelFilter(model, options).Apply photo |> agree 1e-3 (Denoiser.NonLocal(photo, bell 25.0))

                ModelFilter(Model.withTrust 65.0 model, options).Apply photo
                |> agree 1e-3 (Denoiser.NonLocal(photo, bell 25.0, NonLocalOptions(Distance = PatchDistance.Trusted 65.0)))

            testCase "a 1×1 patch, iterated from the mean, is GK"
            <| fun () ->
                let options = ModelOptions(Search = 3, Start = Denoiser.Local(photo, Measure.l2))

                ModelFilter(Model.create 1 (bell 50.0) |> Model.withSteps 4, options).Apply photo
                |> agree 0.02 (Denoiser.Local(photo, Measure.induced (Mercer.gaussian 50.0), LocalOptions(Steps = 4)))

            testCase "any profile gives the weights of its slope in x²"
            <| fun () ->
                let options = ModelOptions(Search = 7, Aggregation = Aggregation.Pixel)

                for profile, slope in [ Kernel.cauchy 20.0, Kernel.cauchy 20.0 ** 2.0; Kernel.tukey 50.0, Kernel.epanechnikov 50.0 ] do
                    ModelFilter(Model.create 7 profile, options).Apply photo
                    |> agree 0.02 (Denoiser.NonLocal(photo, slope, NonLocalOptions(Search = 7)))

            testCase "SURE gives its weight to the kernel that suits the noise"
            <| fun () ->
                let model = modelOf [ 20.0, 5; 300.0, 5; 1.0, 5 ]
                let solution = ModelFilter(model, ModelOptions(Search = 11, SureSigma = 15.0)).Solve photo
                solution.Steps[0].Lambda[0] |> above 0.8
                Seq.sum solution.Steps[0].Lambda |> near 1e-12 1.0
                psnr clean solution.Image |> above (psnr clean photo + 6.0)

            testCase "MNF and multi-kernel remove mixed noise with no settings"
            <| fun () ->
                let clean = scene 128 128 1
                let mixed = SyntheticNoise(Gaussian = 10.0, Impulse = 0.2).AddTo(clean, 1)
                let floor = psnr clean (Denoiser.Local(mixed, Measure.l1)) + 2.0
                psnr clean (Denoiser.Mnf mixed) |> above floor
                psnr clean (Denoiser.MultiKernel mixed) |> above floor
        ]
    ]
