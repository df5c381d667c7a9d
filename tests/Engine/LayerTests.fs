/// Holds the layers that docs/architecture.md draws, by what the compiled types really refer to.
module NlmToolkit.Tests.LayerTests

open System.IO
open System.Text.RegularExpressions
open Expecto
open Mono.Cecil

/// From the bottom up. A folder may use those of earlier rows, and no other.
let private layers = [
    [ "Simd" ]
    [ "Images" ]
    [ "Scheduling" ]
    [ "Tables"; "SmallMatrices"; "Arithmetic" ]
    [ "PatchSearch"; "Local"; "Ridge"; "Motion"; "Spots" ]
    [ "Distances"; "Noise"; "Linear" ]
    [ "Filters" ]
    [ "Blind" ]
    [ "Inverses" ]
]

let private engine = Path.Combine(repository, "src", "Engine.CSharp")

/// The folder in which each outermost type is declared.
let private folders =
    lazy
        dict [
            for file in Directory.GetFiles(engine, "*.cs", SearchOption.AllDirectories) do
                let declaration =
                    @"(?m)^(?:public|internal)(?: \w+)*? (?:class|struct|interface|enum|record(?: struct)?) (\w+)"

                for found in Regex.Matches(File.ReadAllText file, declaration) ->
                    found.Groups[1].Value, Path.GetRelativePath(engine, file).Split(Path.DirectorySeparatorChar)[0]
        ]

let rec private named (reference: obj) : TypeReference list =
    match reference with
    | :? GenericParameter -> []
    | :? GenericInstanceType as generic -> generic.ElementType :: List.collect named [ for each in generic.GenericArguments -> box each ]
    | :? TypeSpecification as wrapped -> named wrapped.ElementType
    | :? TypeReference as plain -> [ (if plain.IsNested then List.head (named plain.DeclaringType) else plain) ]
    | :? FieldReference as field -> named field.DeclaringType @ named field.FieldType
    | :? MethodReference as called ->
        called.DeclaringType :: called.ReturnType :: [ for each in called.Parameters -> each.ParameterType ]
        |> List.collect (box >> named)
    | _ -> []

let private references (owner: TypeDefinition) : obj list = [
    yield owner.BaseType
    yield! Seq.cast owner.Fields
    for each in owner.Interfaces -> each.InterfaceType
    for each in owner.Methods do
        yield each

        if each.HasBody then
            for instruction in each.Body.Instructions -> instruction.Operand
]

[<Tests>]
let tests =
    testList "architecture" [
        testCase "each of the engine's layers uses only those below it"
        <| fun () ->
            use compiled = ModuleDefinition.ReadModule typeof<NlmToolkit.Engine.Filter>.Assembly.Location
            let height folder = layers |> List.findIndex (List.contains folder)

            let homes reference = [
                for found in named reference do
                    if found.Namespace.StartsWith "NlmToolkit.Engine" then
                        let name = found.Name.Split('`')[0]
                        name, folders.Value[name]
            ]

            let uses = [
                for owner in compiled.GetTypes() do
                    yield! List.allPairs (homes owner) (List.collect homes (references owner))
            ]

            Expect.contains uses (("NonLocalFilter", "Filters"), ("Search", "PatchSearch")) "the references were not read"

            let upward =
                uses |> List.filter (fun ((_, from), (_, into)) -> from <> into && height into >= height from)

            Expect.isEmpty upward $"%A{List.distinct upward}"

        testCase "only a package that pins another's version sees its internals"
        <| fun () ->
            [
                for project in Directory.GetFiles(Path.Combine(repository, "src"), "*.?sproj", SearchOption.AllDirectories) do
                    for grant in Regex.Matches(File.ReadAllText project, "InternalsVisibleTo Include=\"(.*?)\"") ->
                        Path.GetFileNameWithoutExtension project, grant.Groups[1].Value
            ]
            |> List.sort
            |> equal [ "Engine.CSharp", "NlmToolkit.Imaging"; "Kernels.FSharp", "NlmToolkit.Engine" ]
    ]
