module NlmToolkit.Tests.AlgebraTests

open System
open Expecto
open FsCheck.FSharp
open NlmToolkit.Kernels

let private alike tolerance (expected: float -> float) (kernel: Kernel) =
    for x in 0.0..0.73..300.0 do
        kernel.Weight x |> near (tolerance * (1.0 + expected x)) (expected x)

let private sameWeights (a: Kernel) b = alike 1e-12 a.Weight b

[<Tests>]
let tests =
    testList "kernels" [
        testCase "each built-in kernel has its formula's value at half its bandwidth"
        <| fun () ->
            for kernel, weight in
                [
                    Kernel.exponential, exp -0.5
                    Kernel.gaussian, exp -0.125
                    Kernel.cauchy, 0.8
                    Kernel.huber, 1.0
                    Kernel.box, 1.0
                    Kernel.cosine, sqrt 0.5
                    Kernel.epanechnikov, 0.75
                    Kernel.triangle, 0.5
                    Kernel.tukey, 0.5625
                    Kernel.wave, 2.0 / Math.PI
                    Kernel.flat, 0.5
                ] do
                (kernel 40.0).Weight 20.0 |> near 1e-15 weight
                (kernel 40.0).Weight 0.0 |> equal 1.0

            (Kernel.huber 40.0).Weight 80.0 |> equal 0.5

        testCase "every kernel of the catalogue has a function for F# and a method for C#"
        <| fun () ->
            let names (owner: Type) = owner.GetMethods() |> Array.map _.Name.ToLowerInvariant()

            for shape in Catalog.all do
                for owner in [ typeof<Kernel>; typeof<Kernel>.Assembly.GetType "NlmToolkit.Kernels.KernelModule" ] do
                    Expect.contains (names owner) (shape.Name.Replace("_", "")) owner.Name

        law 100 "a sum reaches as far as either term, and a product as far as both"
        <| fun (a: Kernel) (b: Kernel) ->
            (a + b).Support |> equal (max a.Support b.Support)
            (a * b).Support |> equal (min a.Support b.Support)

        law 100 "the support is tight"
        <| fun (k: Kernel) ->
            if k.Support < infinity then
                k.Weight(k.Support * 1.000001) |> equal 0.0
                Seq.last k.BreakPoints |> equal k.Support

                // The weights reach to its very end, unless they have become too small for a double before.
                let last = Sampling.lastWhere (fun x -> k.Weight x > 0.0)

                if k.Weight(0.9 * last) > 1e-100 then
                    last |> above (0.999 * k.Support)

        law 50 "sum and product commute, associate and distribute"
        <| fun (a: Kernel) (b: Kernel) (c: Kernel) ->
            sameWeights (a + b) (b + a)
            sameWeights (a * b) (b * a)
            sameWeights (a + b + c) (a + (b + c))
            sameWeights (a * b * c) (a * (b * c))
            sameWeights (a * (b + c)) (a * b + a * c)

        law 30 "each operator does what it says"
        <| fun (a: Kernel) (b: Kernel) ->
            let f, g = a.Weight, b.Weight

            [
                a ** 2.5, (fun x -> f x ** 2.5)
                a / 4.0, (fun x -> f x / 4.0)
                (a &&& b), (fun x -> min (f x) (g x))
                (a ||| b), (fun x -> max (f x) (g x))
                Kernel.mix 0.25 a b, (fun x -> 0.75 * f x + 0.25 * g x)
                Kernel.stretch 2.0 a, (fun x -> f (x / 2.0))
                Kernel.truncate 30.0 a, (fun x -> if x > 30.0 then 0.0 else f x)
                Kernel.normalize a, (fun x -> f x / f 0.0)
                Kernel.warp "root" sqrt a, (sqrt >> f)
                Kernel.offset 10.0 a, (fun x -> f (sqrt (max 0.0 (x * x - 200.0))))
            ]
            |> List.iter (fun (kernel, expected) -> alike 1e-12 expected kernel)

        testCase "break points pass through the operators"
        <| fun () ->
            let breaks (kernel: Kernel) = [ for x in kernel.BreakPoints -> Math.Round(x, 6) ]
            breaks (Kernel.flat 40.0 + Kernel.tukey 60.0 |> Kernel.stretch 2.0) |> equal [ 20.0; 80.0; 120.0 ]
            breaks (Kernel.tukey 7.0 |> Kernel.offset (sqrt 288.0)) |> equal [ 24.0; 25.0 ]
            breaks (Kernel.triangle 40.0 &&& 0.5 * Kernel.box 80.0) |> equal [ 20.0; 40.0 ]
            breaks (Kernel.box 5.0 |> Kernel.warp "root" sqrt) |> equal [ 25.0 ]

        law
            30
            "cosine-Gaussian is its product form"
            (forAll (Gen.two (KernelGen.between 5.0 200.0)) (fun (h1, h2) ->
                sameWeights (Kernel.gaussian (h1 / sqrt 2.0) * Kernel.cosine h2) (Kernel.cosineGaussian h1 h2)))

        law
            30
            "the superformula is its closed form at m = 4"
            (forAll (KernelGen.between 0.3 6.0) (fun n ->
                Kernel.superformula 100.0 4.0 n n n
                |> alike 1e-9 (fun x -> max 0.0 (1.0 - (x / 100.0) ** (2.0 * n)) ** (1.0 / n))))

        testCase "a superformula that turns back is refused"
        <| fun () ->
            refused (fun () -> Kernel.superformula 40.0 5.0 2.0 7.0 7.0) |> contains "turns back"
            refused (fun () -> Kernel.superformula 40.0 8.0 1.0 1.0 1.0) |> contains "turns back"

        law 50 "a kernel is rebuilt from its own parameters"
        <| fun (k: Kernel) -> k.WithParameters(Seq.map (fun (p: KernelParameter) -> p.Value) k.Parameters) = k

        testCase "parameters have names and bounds, in the order of the text"
        <| fun () ->
            let k = Kernel.mix 0.3 (2.0 * Kernel.tukey 40.0) (Kernel.gaussian 20.0 ** 3.0)

            [ for p in k.Parameters -> p.Name, p.Upper ]
            |> equal [
                "mix.share", 1.0
                "scale.factor", infinity
                "tukey.bandwidth", infinity
                "gaussian.bandwidth", infinity
                "power.exponent", infinity
            ]

            k.WithParameters [ 0.1; 2.0; 3.0; 4.0; 5.0 ]
            |> string
            |> equal "mix(0.1, 2*tukey(3), gaussian(4)^5)"

        testCase "a refusal names the kernel, the parameter, the constraint and the value"
        <| fun () ->
            refused (fun () -> Kernel.tukey -3.0)
            |> equal "tukey: the bandwidth must be positive, but it is -3."

            refused (fun () -> Kernel.gaussian nan) |> contains "must be finite"
            refused (fun () -> Kernel.scale -1.0 (Kernel.box 3.0)) |> contains "the factor must be positive"

        law 40 "a stretch scales the support" (fun (kernel: Kernel) ->
            [ 0.5; 2.0 ] |> List.forall (fun by -> (kernel.Stretch by).Support = by * kernel.Support))
    ]
