namespace NlmToolkit.Kernels

open System
open System.Collections.Generic

/// Text with `sigma` and `?` left open. Reading it gives the step that builds its value, which a survey does not take.
type internal Template<'Value>(text: string, read: Reader.Bindings -> Syntax -> (unit -> 'Value)) =
    let syntax = Syntax.explain text (fun () -> Syntax.parse text)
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

    do Syntax.explain text (fun () -> read survey syntax |> ignore)

    let bind (bindings: Reader.Bindings) = Syntax.explain text (fun () -> read bindings syntax |> Syntax.blame 1)

    member _.Text: string = text
    member _.UsesSigma: bool = sigmas.Count > 0
    member _.UnknownCount: int = holes.Count

    member _.Unknowns(sigma: float) : IReadOnlyList<KernelParameter> =
        [|
            for _, owner, slot in holes ->
                KernelParameter(owner, slot, slot.Typical * (if slot.Domain = Length then sigma else 1.0))
        |]

    member _.Bind(sigma: float) : 'Value = bind (Reader.closed (Some sigma))

    member _.Bind(sigma: float, values: IReadOnlyList<float>) : 'Value =
        if values.Count <> holes.Count then
            raise (
                ArgumentException(text + " has " + string holes.Count + " unknowns, not " + string values.Count + ".")
            )

        let valueAt at _ _ = values[holes |> Seq.findIndex (fun (column, _, _) -> column = at)]
        bind { Reader.closed (Some sigma) with Unknown = valueAt }

[<Sealed>]
type KernelTemplate private (template: Template<Kernel>) =
    static member Parse(text: string) : KernelTemplate =
        KernelTemplate(Template(text, fun bindings -> Reader.term bindings >> fun term () -> Kernel term))

    member _.UsesSigma: bool = template.UsesSigma
    member _.UnknownCount: int = template.UnknownCount
    member _.Unknowns(sigma: float) : IReadOnlyList<KernelParameter> = template.Unknowns sigma
    member _.Bind(sigma: float) : Kernel = template.Bind sigma
    member _.Bind(sigma: float, values: IReadOnlyList<float>) : Kernel = template.Bind(sigma, values)
    override _.ToString() : string = template.Text

[<Sealed>]
type MeasureTemplate private (template: Template<Measure>) =
    static member Parse(text: string) : MeasureTemplate =
        MeasureTemplate(Template(text, fun bindings -> MeasureText.read bindings >> fun term () -> Measure term))

    member _.UsesSigma: bool = template.UsesSigma
    member _.UnknownCount: int = template.UnknownCount
    member _.Unknowns(sigma: float) : IReadOnlyList<KernelParameter> = template.Unknowns sigma
    member _.Bind(sigma: float) : Measure = template.Bind sigma
    member _.Bind(sigma: float, values: IReadOnlyList<float>) : Measure = template.Bind(sigma, values)
    override _.ToString() : string = template.Text
