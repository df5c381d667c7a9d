/// The law checker's own power, and families.
module NlmToolkit.Tests.FamilyTests

open System
open Expecto
open FsCheck
open FsCheck.FSharp
open NlmToolkit.Kernels

let private failure (property: Property) =
    refusal<exn> (fun () -> Check.One(Config.QuickThrowOnFailure.WithReplay(1UL, 3UL).WithQuietOnSuccess true, property))

let private widths = KernelGen.between 1e-3 1e4
let private places = KernelGen.between 0.05 3.0

/// The check finds a breach at any width, and at any place up to three widths out.
let private alwaysFound (name: string) (broken: float -> float -> LawReport) =
    law
        15
        name
        (forAll (Gen.zip widths places) (fun (width, place) ->
            Expect.isFalse (broken width place).[name.Split(':').[0]].Holds "the breach was missed"))

/// A bell, and what it becomes on a stretch of a five-hundredth of its width.
let private flawed (change: float -> float) width place =
    let bell x = exp (-(pown (x / width) 2))
    Laws.check (Kernel.custom "flawed" (fun x -> if abs (x / width - place) < 0.001 then change (bell x) else bell x))

let private stable =
    Family.OfMercerKernels("stable", (fun p e -> exp (-((e / p[0]) ** p[1]))), Parameter("width", 5.0, 80.0), Parameter("power", 0.5, 2.0))

[<Tests>]
let tests =
    testList "families" [
        testList "the smallest breaches that the manual promises" [
            alwaysFound "finite: a hole" (flawed (fun _ -> nan))
            alwaysFound "non-negative: a dip" (flawed (fun _ -> -1e-12))
            alwaysFound "monotone: a bump" (flawed (fun weight -> 1.01 * weight))
            alwaysFound "positive at 0: a ring" (fun width _ -> Laws.check (Kernel.custom "ring" (fun x -> x * exp (-x / width))))

            alwaysFound "support: too short" (fun width _ ->
                Laws.check (Kernel.customWithin (0.999 * width) "cone" (fun x -> max 0.0 (1.0 - x / width))))

            alwaysFound "continuous: a step" (fun width place ->
                Laws.check (Kernel.custom "step" (fun x -> exp (-x / width) + (if x < place * width then 2e-4 else 0.0))))

            alwaysFound "positive semidefinite: a power of 2.01" (fun width _ ->
                Laws.checkMercer (Mercer.radial "steep" (fun e -> exp (-((e / width) ** 2.01)))))

            alwaysFound "symmetric: a tilt" (fun width _ ->
                Laws.checkMercer (
                    Mercer.custom "tilted" (fun x y -> exp (-abs(x[0] - y[0]) / width) * (if x[0] > y[0] then 1.0 + 1e-8 else 1.0))
                ))

            alwaysFound "identity: an offset" (fun width _ -> Laws.checkMeasure (Measure.custom "offset" (fun e -> 1e-12 + e / width)))
            alwaysFound "bounded: a logarithm" (fun width _ -> Laws.checkMeasure (Measure.logCauchy width))
        ]

        testCase "kernels that fail only on lattices of colours are caught, and so are their measures"
        <| fun () ->
            let triangle e = max 0.0 (1.0 - e / 30.0)
            let general = Mercer.custom "triangle" (fun x y -> triangle (Measure.l2.Distance(x, y)))

            for kernel in [ Mercer.radial "triangle" triangle; general; Mercer.rbf 3.0 (1.0 / 3.0) 10.0 ] do
                (Laws.checkMercer kernel).["positive semidefinite"].Witness |> contains "×"

                failure (KernelProp.lawfulMeasures (Gen.constant (Measure.induced kernel)))
                |> contains "semidefinite: FAILS"

            string (Laws.checkMercer (Mercer.laplacian 10.0)) |> contains "holds in 1 to 4 dimensions"

        law 8 "a stable law's kernel is positive semidefinite" (LawProperties.Lawful stable)
        law 4 "its measure is bounded" (LawProperties.Obeys("bounded", stable))
        law 30 "it reduces to L2" (LawProperties.ReducesToLp(2.0, stable))
        law
            30
            "Tan's kernel reduces to its own norm"
            (LawProperties.ReducesToLp(1.5, KernelGen.between 2.0 50.0 |> Gen.map (Mercer.rbf 1.5 0.7)))

        testCase "the reduction fails for another norm, and for a cost that is no power"
        <| fun () ->
            failure (LawProperties.ReducesToLp(2.0, Gen.constant (Mercer.laplacian 10.0)))
            |> contains "different costs"

            failure (LawProperties.ReducesToLp(2.0, Gen.constant (Measure.custom "flat" (fun e -> exp (-10.0 / e)))))
            |> contains "no power"

        testCase "p is the norm of the reduction, and a failure says so to one who took it for the exponent"
        <| fun () ->
            failure (LawProperties.ReducesToLp(1.5, Gen.constant (Measure.custom "power" (fun e -> e ** 1.5))))
            |> contains "starts as e^1.5, but p names the norm"

        testCase "a counterexample names its values, and shrinks to round ones"
        <| fun () ->
            let sloped =
                Family.OfKernels(
                    "sloped",
                    (fun p x -> (1.0 + p[1] * x) * exp (-x / p[0])),
                    Parameter("width", 10.0, 90.0),
                    Parameter("slope", 0.0, 1.0)
                )

            failure (LawProperties.Lawful sloped) |> contains "sloped(width = 30, slope = 0.5)"

        testCase "a family holds to its ranges, which may hold zero and less"
        <| fun () ->
            let shifted =
                Family.OfMeasures("shifted", (fun p e -> e ** (2.0 + p[0])), Parameter("shift", -1.0, 1.0))

            (shifted.At -1.0).Cost([| 3.0 |], [| 0.0 |]) |> equal 3.0
            refusal<ArgumentException> (fun () -> shifted.At 2.0) |> contains "shift from -1 to 1"
            refusal<ArgumentException> (fun () -> Parameter("width", 2.0, 1.0)) |> contains "width"

        testCase "C#'s forms of the algebra equal F#'s"
        <| fun () ->
            let kernel = Mercer.gaussian 9.0

            (Measure.l1 * 0.5, Measure.l1.Power 2.0, kernel * 2.0)
            |> equal (0.5 * Measure.l1, Measure.l1 ** 2.0, 2.0 * kernel)

            Measure.MultiKernel(struct (0.5, kernel)) |> equal (0.5 * Measure.induced kernel)
    ]
