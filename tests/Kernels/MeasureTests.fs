module NlmToolkit.Tests.MeasureTests

open Expecto
open FsCheck.FSharp
open MathNet.Numerics.LinearAlgebra
open NlmToolkit.Kernels

let private vector =
    Gen.choose (-1000, 1000) |> Gen.map (fun i -> float i / 10.0) |> Gen.arrayOfLength 3

let private rbf =
    Gen.map3 Mercer.rbf (KernelGen.between 0.5 2.0) (KernelGen.between 0.3 1.0) (KernelGen.between 2.0 50.0)

let private stationary =
    Gen.oneof [
        rbf
        Gen.map2 (+) rbf rbf
        Gen.map2 (*) rbf rbf
        Gen.map2 Mercer.scale (KernelGen.between 0.1 9.0) rbf
    ]

let private mercer = Gen.oneof [ stationary; Gen.map Mercer.polynomial (Gen.choose (1, 3)) ]

let private measure =
    let leaf =
        Gen.oneof [
            Gen.map Measure.induced stationary
            Gen.map Measure.lp (KernelGen.between 1.0 3.0)
            Gen.map Measure.logCauchy (KernelGen.between 2.0 50.0)
        ]

    Gen.oneof [
        leaf
        Gen.map2 (+) leaf leaf
        Gen.map2 (*) leaf leaf
        Gen.map2 Measure.power (KernelGen.between 0.5 2.0) leaf
    ]

[<Tests>]
let tests =
    testList "measures" [
        law
            200
            "σ²d²/2 tends to the L_p norm from below, with an error of ‖x − y‖²/2σ²"
            (forAll (Gen.zip3 (KernelGen.between 0.5 5.0) vector vector) (fun (p, x, y) ->
                let norm = (Measure.lp p).Distance(x, y)

                for sigma in [ 1e2; 1e3; 1e4; 1e6 ] do
                    let error = norm - sigma * sigma * (Measure.induced (Mercer.rbf p (1.0 / p) sigma)).Cost(x, y) / 2.0
                    let bound, rounding = norm * norm / (2.0 * sigma * sigma), 1e-14 * norm
                    error |> below (bound + rounding)
                    error |> above (bound * (1.0 - norm / (3.0 * sigma * sigma)) - rounding)))

        law
            200
            "an induced distance is a metric"
            (forAll (Gen.zip mercer (Gen.three vector)) (fun (kernel, (x, y, z)) ->
                let d a b = (Measure.induced kernel).Distance(a, b)
                d x x |> equal 0.0
                d x y |> above 0.0
                d x y |> near (1e-12 * d x y) (d y x)
                d x z |> below ((d x y + d y z) * (1.0 + 1e-12))

                d x y ** 2.0
                |> near (1e-9 * (1.0 + d x y ** 2.0)) (kernel.Value(x, x) - 2.0 * kernel.Value(x, y) + kernel.Value(y, y))))

        law
            60
            "a Gram matrix is positive semidefinite"
            (forAll (Gen.zip mercer (Gen.arrayOfLength 12 vector)) (fun (kernel, points) ->
                let values =
                    CreateMatrix
                        .Dense<float>(12, 12, fun i j -> kernel.Value(points[i], points[j]))
                        .Evd(Symmetricity.Symmetric)
                        .EigenValues
                    |> Seq.map _.Real

                Seq.min values |> above (-1e-10 * Seq.max values)))

        law 20 "the operators preserve the laws" (KernelProp.lawfulMeasures measure)

        law
            100
            "the weight is the slope of the cost in e²"
            (forAll (Gen.zip measure (KernelGen.between 0.5 30.0)) (fun (m, e) ->
                let cost t = m.Cost([| sqrt t |], [| 0.0 |])

                m.Weight e
                |> near (1e-5 * m.Weight e + 1e-9 * cost (e * e)) ((cost (e * e * 1.0001) - cost (e * e * 0.9999)) / (0.0002 * e * e))))

        law
            30
            "an RBF measure is bounded"
            (forAll rbf (fun kernel -> (Measure.induced kernel).Cost([| 1e12 |], [| 0.0 |]) |> below 2.0000001))

        testCase "the laws tell a bounded measure from a polynomial one"
        <| fun () ->
            (Laws.checkMeasure (Measure.induced (Mercer.gaussian 50.0))).["bounded"].Holds |> equal true
            (Laws.checkMeasure (Measure.induced (Mercer.polynomial 2))).["bounded"].Holds |> equal false

        testCase "bad measures and Mercer kernels are caught"
        <| fun () ->
            (Laws.checkMercer (Mercer.gaussian 5.0)).Holds |> equal true

            (Laws.checkMercer (Mercer.rbf 2.0 2.0 5.0)).["positive semidefinite"].Witness
            |> contains "eigenvalue -"

            (Laws.checkMercer (Mercer.custom "skew" (fun x _ -> x[0]))).["symmetric"].Holds |> equal false
            (Laws.checkMeasure (Measure.lp 0.5)).["triangle inequality"].Holds |> equal false
            (Laws.checkMeasure (Measure.custom "shifted" (fun e -> 1.0 + e))).["identity"].Holds |> equal false

            (Laws.checkMeasure (Measure.custom "hump" (fun e -> e * e * exp -e))).["monotone"].Witness
            |> contains "falls"

        testCase "a multi-kernel measure is the weighted sum"
        <| fun () ->
            Measure.multiKernel [ 0.3, Mercer.gaussian 10.0; 0.7, Mercer.laplacian 4.0 ]
            |> string
            |> equal "0.3*induced(gaussian(10)) + 0.7*induced(laplacian(4))"

        law
            100
            "the closed-form λ lies on the simplex, and no other point there is better"
            (forAll
                (Gen.zip3
                    (KernelGen.between 1.05 6.0)
                    (Gen.arrayOfLength 3 (KernelGen.between 1e-3 1e9))
                    (Gen.arrayOfLength 3 (KernelGen.between 0.01 1.0)))
                (fun (p, energies, other) ->
                    let model = Kernel.gaussian 9.0 |> Model.create 3 |> Model.withP p
                    let lambda = model.Lambda energies
                    Array.sum lambda |> near 1e-12 1.0
                    Array.min lambda |> above -1e-300

                    model.Objective(lambda, energies)
                    |> below (model.Objective(other |> Array.map (fun x -> x / Array.sum other), energies) * (1.0 + 1e-12))))
    ]
