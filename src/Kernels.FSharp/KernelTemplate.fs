namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

[<Sealed>]
type KernelTemplate private (text: string, syntax: Syntax, usesSigma: bool, holes: (int * string * Slot)[]) =
    let bind (bindings: Reader.Bindings) =
        Syntax.explain text (fun () ->
            let term = Reader.term bindings syntax
            Syntax.blame 1 (fun () -> Kernel term))

    static member Parse(text: string) : KernelTemplate =
        Syntax.explain text (fun () ->
            let syntax = Syntax.parse text
            let sigmas, holes = ResizeArray<int>(), ResizeArray<int * string * Slot>()

            let survey: Reader.Bindings =
                {
                    Sigma =
                        fun at ->
                            sigmas.Add at
                            1.0
                    Unknown =
                        fun at owner slot ->
                            holes.Add((at, owner, slot))
                            slot.Typical
                    Strict = false
                }

            Reader.term survey syntax |> ignore
            KernelTemplate(text, syntax, sigmas.Count > 0, holes.ToArray()))

    member _.UsesSigma: bool = usesSigma
    member _.UnknownCount: int = holes.Length

    member _.Unknowns(sigma: float) : IReadOnlyList<KernelParameter> =
        [|
            for _, owner, slot in holes ->
                KernelParameter(owner, slot, slot.Typical * (if slot.Domain = Length then sigma else 1.0))
        |]

    member _.Bind(sigma: float) : Kernel = bind (Reader.closed (Some sigma))

    member _.Bind(sigma: float, values: IReadOnlyList<float>) : Kernel =
        if values.Count <> holes.Length then
            raise (
                ArgumentException(text + " has " + string holes.Length + " unknowns, not " + string values.Count + ".")
            )

        let valueAt at _ _ = values[holes |> Array.findIndex (fun (column, _, _) -> column = at)]
        bind { Reader.closed (Some sigma) with Unknown = valueAt }

    override _.ToString() : string = text
