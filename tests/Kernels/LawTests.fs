module NlmToolkit.Tests.LawTests

open Expecto
open FsCheck
open FsCheck.FSharp
open NlmToolkit.Kernels

let private failures (kernel: Kernel) = [
    for law in (Laws.check kernel).Results do
        if law.Required && not law.Holds then
            law.Name
]

[<Tests>]
let tests =
    testList "laws" [
        law 80 "the operators preserve the laws" (KernelProp.lawful (KernelGen.over KernelGen.builtin))
        law
            20
            "Tukey's kernel is continuous at any scale"
            (KernelProp.obeys "continuous" (KernelGen.between 1e-9 1e9 |> Gen.map Kernel.tukey))

        testList "a bad kernel is caught" [
            for name, kernel, broken in
                [
                    "rising", Kernel.parse "fn(exp(-(x-20)^2/50))", "monotone"
                    "negative", Kernel.parse "fn(1 - x/100)", "non-negative"
                    "a wrong support", Kernel.customWithin 30.0 "bell" (fun x -> exp (-x * x / 800.0)), "support"
                    "a narrow bump", Kernel.parse "gaussian(20) + fn(0.01*exp(-((x - 37.3)/0.02)^2))", "monotone"
                    "a bump past the end", Kernel.parse "tukey(20) + fn(0.01*exp(-(x - 500)^2))", "monotone"
                    "NaN", Kernel.custom "holed" (fun x -> if x > 12.0 && x < 12.5 then nan else exp -x), "finite"
                    "zero at 0", Kernel.parse "fn(0*x)", "positive at 0"
                    "a superformula with a hump", Kernel.superformula 40.0 6.0 1.0 1.0 1.0, "monotone"
                ] -> testCase name (fun () -> failures kernel |> equal [ broken ])
        ]

        testCase "a witness has round numbers"
        <| fun () ->
            (Laws.check (Kernel.parse "fn(exp(-(x-20)^2/50))")).["monotone"].Witness
            |> equal "rises from 0.0003355 at x = 0 to 1 at x = 20"

            (Laws.check (Kernel.parse "fn(1 - x/100)")).["non-negative"].Witness |> equal "is -1 at x = 200"

        testCase "a jump is reported, and allowed"
        <| fun () ->
            let report = Laws.check (Kernel.flat 40.0)
            (report.Holds, report["continuous"].Witness) |> equal (true, "jumps from 0.25 to 0 at x = 40")

        testCase "the shipped property fails on a bad family"
        <| fun () ->
            let family =
                KernelGen.between 5.0 50.0
                |> Gen.map (fun width -> Kernel.custom "ring" (fun x -> 0.1 + x * exp (-x / width)))

            refusal<exn> (fun () -> Check.One(Config.QuickThrowOnFailure.WithReplay(1UL, 3UL), KernelProp.lawful family))
            |> contains "monotone: FAILS"
    ]
