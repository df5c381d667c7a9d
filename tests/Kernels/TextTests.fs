module NlmToolkit.Tests.TextTests

open System
open Expecto
open FsCheck.FSharp
open NlmToolkit.Kernels

let private fault (text: string) = refusal<KernelTextException> (fun () -> Kernel.parse text)

let private soup =
    Gen.elements [
        "tukey("
        "fn("
        "mix("
        "min("
        "warp("
        "normalize("
        "induced("
        "lp("
        "box(3)"
        "l2"
        "("
        ")"
        ")"
        ","
        "x"
        "sigma"
        "?"
        "0"
        "4"
        "1e999"
        "+"
        "-"
        "*"
        "/"
        "^"
        "²"
        " "
        "."
        "\n"
    ]
    |> Gen.listOf
    |> Gen.map (List.truncate 9 >> String.concat "")

let private answered (text: string) =
    for read in [ Kernel.parse >> ignore; Measure.parse >> ignore; KernelTemplate.Parse >> ignore ] do
        try
            read text
        with :? KernelTextException as error ->
            Expect.isTrue (error.Column >= 1 && error.Column <= text.Length + 1) error.Message

[<Tests>]
let tests =
    testList "kernel text" [
        law 300 "printing and then parsing gives the same kernel"
        <| fun (k: Kernel) -> Kernel.parse (string k) = k
        law 500 "any string gives a kernel or an error"
        <| fun (text: FsCheck.NonNull<string>) -> answered text.Get
        law 3000 "any jumble of tokens gives a kernel or an error" (forAll soup answered)

        testCase "text prints as it was written"
        <| fun () ->
            for text in
                [
                    "0.7*tukey(45) + 0.3*gaussian(20)*cosine(60)"
                    "(tukey(4) + box(2))*wave(9)^2"
                    "2*(box(1)*box(2))"
                    "(box(1)^2)^3"
                    "fn(1/(1 + (x/25)^4))"
                    "fn(exp(-x^2/(2*pi)))"
                    "fn(2^-x - (x - 1)*0)"
                    "fn(max(0, 1 - x)^2^3)"
                    "flat(9, 0.5)"
                    "tukey(1e-06)"
                    "offset(truncate(stretch(normalize(cauchy(3)), 2), 50), 4)"
                    "warp(tukey(5), sqrt(x))"
                ] do
                Kernel.parse text |> string |> equal text

        testCase "text means what the same F# means"
        <| fun () ->
            Kernel.parse "0.7*tukey(45) + 0.3*gaussian(20)*cosine(60)"
            |> equal (0.7 * Kernel.tukey 45.0 + 0.3 * Kernel.gaussian 20.0 * Kernel.cosine 60.0)

            (Kernel.parse "fn(-x^2 + 20/2/5)").Weight 3.0 |> equal -7.0

        testCase "case, spaces and pasted signs do not matter"
        <| fun () ->
            for text in
                [
                    " 2 × TUKEY( 50 − 10 )² "
                    "2·Tukey(4E1)**2\r\n"
                    "\uFEFF2*tukey（40）^2"
                    "2\u00A0*\ttukey(80÷2)^2"
                    "tukey(40)^2*2"
                ] do
                Kernel.parse text |> equal (2.0 * Kernel.tukey 40.0 ** 2.0)

        testCase "an error gives its column and the nearest name"
        <| fun () ->
            fault "box(1) + turkey(40)" |> contains "Column 10: 'turkey' is not a kernel. Did you mean 'tukey'?"
            fault "tukey(-3)" |> contains "Column 7: tukey: the bandwidth must be positive"
            fault "tukey(40" |> contains "Column 9: expected"
            fault "tukey(4,5)" |> contains "tukey(bandwidth)"
            fault "tukey(?)" |> contains "nlm tune"
            fault "fn(epx(x))" |> contains "'exp'"
            fault "box(2) - box(1)" |> contains "subtracted"

        testCase "text that is too long or too deep is refused"
        <| fun () ->
            fault (String.replicate 1000 "box(1)+" + "box(1)") |> contains "longer than 4000"
            fault (String.replicate 50 "(" + "box(1)" + String.replicate 50 ")") |> contains "nests deeper"
            fault ("fn(" + String.replicate 3000 "-" + "x)") |> contains "nests deeper"
            (Kernel.parse (String.Join("+", Array.create 500 "box(1)"))).Weight 0.0 |> equal 500.0

        testCase "a template takes sigma, and its unknowns from left to right"
        <| fun () ->
            let template = KernelTemplate.Parse "? * tukey(2*sigma)^? + fn(exp(-x/?))"

            (template.UsesSigma, [ for p in template.Unknowns 10.0 -> p.IsLength ])
            |> equal (true, [ false; false; true ])

            template.Bind(10.0, [| 3.0; 4.0; 5.0 |]) |> string |> equal "3*tukey(20)^4 + fn(exp(-x/5))"

        testCase "measures print as they are written"
        <| fun () ->
            for text in
                [
                    "l1"
                    "0.5*l2 + lp(1.5)^2"
                    "log_cauchy(10)*l1"
                    "induced(gaussian(50)*laplacian(3) + 2*polynomial(2))"
                    "induced(rbf(1.5, 0.5, 9))"
                ] do
                Measure.parse text |> string |> equal text
    ]
