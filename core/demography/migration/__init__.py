"""Who comes, who leaves and who moves.

================== =========================================
flows              Gross or net migration on the grid
emigration         Return migration, and residents who leave
internal_migration Moves between regions
streams            The categories of admission
families           The children who come with an adult
rogers_castro      The model schedule of migration by age
================== =========================================
"""
